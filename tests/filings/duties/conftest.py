from decimal import Decimal

import pytest

from filings.duties.services import ASSIGNMENTS, propose_duties


@pytest.fixture
def controller(make_member):
    return make_member("supervisor", "controller")


@pytest.fixture
def analyst(make_member):
    return make_member("staff", "analyst")


@pytest.fixture
def assign(office, administrator):
    """Puts duties in force, through two people."""

    def assign(mechanism="ppac", above=None, **duties):
        limit = above and Decimal(above)
        proposal = propose_duties(
            utility=office.utility, actor=administrator, mechanism=mechanism, second_signature_above=limit, **duties
        )
        ASSIGNMENTS.decide(proposal, actor=office.supervisor, approve=True)
        return proposal

    return assign
