import pytest

from tests import own_clauses
from tests.workflow import Office


@pytest.fixture
def office(utility, staff, supervisor):
    return Office(utility, staff, supervisor)


@pytest.fixture
def storm(office):
    """An office whose Storm Surcharge runs from March 2025."""
    own_clauses.adopt(office, own_clauses.STORM, "2025-03", {"markup": "2%"})
    return office
