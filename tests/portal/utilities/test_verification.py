import sqlite3
from contextlib import closing

import pytest

from filings.statements.models import Event
from filings.statements.verification import steps
from portal.administration import classes, invitations, members, services
from portal.administration.verification import utilities_match_their_records
from portal.append_only import guards_lifted
from portal.utilities.models import Membership, ServiceClass, User, Utility
from tests.processes import ON_POSTGRES
from tests.tariff_setup import set_up_mechanism
from tests.workflow import Office


@pytest.fixture
def village(db):
    owner = User.objects.create_superuser("owner")
    utility = services.create_utility(actor=owner, slug="village", name="Village", officer_name="First Officer")
    services.change_statement_details(utility=utility, actor=owner, officer_name="Second Officer")
    for name in ("clerk", "leaver"):
        invitation, _ = invitations.invite(utility=utility, actor=owner, email=f"{name}@example.org", role="auditor")
        membership = invitations.accept_invitation(
            invitation=invitation, user=User(username=name, email=invitation.email)
        )
        members.change_role(membership=membership, actor=owner, role="staff")
    members.remove_member(membership=membership, actor=owner)
    *_, last = classes.add_classes(utility=utility, actor=owner, classes=[("1", "Residential"), ("2", "General")])
    classes.remove_class(service_class=last, actor=owner, reason="Closed")
    assert list(utilities_match_their_records()) == []
    return utility


@pytest.mark.parametrize(
    ("alter", "words"),
    [
        (lambda: Membership.objects.filter(role="staff").update(role="supervisor"), "clerk has the role of supervisor"),
        (
            lambda: Membership.objects.filter(role="staff").update(user=User.objects.get(username="leaver")),
            "leaver has",
        ),
        (lambda: ServiceClass.objects.update(code="3"), "service class 3 is not on record"),
        (lambda: ServiceClass.objects.update(key="3"), "matched to data as “3”"),
        (lambda: Utility.objects.update(officer_name="First Officer"), "the record gives “Second Officer”"),
    ],
)
def test_verify_notices_what_was_altered_in_the_database(village, alter, words):
    alter()
    assert words in " ".join(utilities_match_their_records())


def test_verify_notices_an_approval_given_to_someone_else_or_removed(utility, staff, supervisor):
    parameters = {"base_cost_input": "0.02", "factor_of_adjustment": "1.05", "winter_months": "none"}
    set_up_mechanism(utility, "ppac", parameters, classes={"1": "Residential"})
    Office(utility, staff, supervisor).file_ppac("2025-07")
    assert list(steps()) == []
    approval = Event.objects.filter(action="approved")
    with guards_lifted():
        approval.update(actor=staff)
        assert "is not as it was recorded" in next(steps())
        approval.delete()
        assert "(filing.approved)" in next(steps())


@pytest.mark.skipif(ON_POSTGRES, reason="The check is SQLite's own.")
def test_verify_runs_sqlites_integrity_check(live, staff):
    with closing(sqlite3.connect(live.data_dir / "rateleaf.sqlite3")) as database:
        database.executescript(
            "CREATE TABLE sample (a, b); CREATE INDEX by_a ON sample (a); INSERT INTO sample VALUES (1, 2);"
            "PRAGMA writable_schema = ON;"
            "UPDATE sqlite_master SET sql = 'CREATE INDEX by_a ON sample (b)' WHERE name = 'by_a';"
        )
    assert "SQLite reports damage: row 1 missing from index by_a" in live.run("verify", status=1).stdout
