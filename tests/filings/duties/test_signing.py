"""A filing under duties: who may review and sign it, and that every page, email and check says the same."""

import re
from datetime import date
from types import SimpleNamespace

import pytest
from django.core import mail

from filings.duties.models import Assignment
from filings.duties.services import DEPUTYSHIPS, propose_deputy, propose_ending
from filings.duties.verification import duties_match_the_record
from filings.reminders.jobs import tell_of_deadlines, tell_of_waiting_work
from filings.statements import approval, verification
from filings.statements.concerns import concerns, review_mark
from filings.statements.due import tasks
from filings.statements.signing import Signing
from filings.statements.stakes import dollars_at_stake
from portal import clock
from portal.administration.members import remove_member
from portal.append_only import guards_lifted
from portal.refusal import Refusal
from tests.filings.offices import file_market_charges
from tests.workflow import fresh

pytestmark = pytest.mark.usefixtures("late_june")


@pytest.fixture
def filing(ppac):
    """Its rate is 0.0105, on 10,000,000 / 1.05 kWh of sales: $100,000."""
    ppac.upload_power_costs("2025-06")
    return ppac.submit(ppac.calculate("ppac", "2025-07"))


def review(filing, actor):
    filing = fresh(filing)
    return approval.pass_review(filing=filing, actor=actor, reviewed=review_mark(filing, concerns(filing)))


def told(round_of=tell_of_waiting_work):
    mail.outbox.clear()
    round_of()
    return sorted((email.to[0].partition("@")[0], re.search(r"\] (.+?):", email.subject)[1]) for email in mail.outbox)


def faults():
    return [*verification.statements(), *verification.steps(), *duties_match_the_record()]


def test_page_overview_and_email_agree_at_each_step(ppac, filing, assign, analyst, controller, make_member, sign_in):
    other = make_member("supervisor", "other")
    assign(owner=ppac.staff, reviewers=[analyst], approvers=[ppac.supervisor, controller], above="50000")
    browsers = {
        person.username: sign_in(person) for person in (ppac.staff, analyst, ppac.supervisor, controller, other)
    }
    address = f"/u/riverton/statements/{filing.pk}/"

    def offered():
        pages = {name: browser.get(address).text for name, browser in browsers.items()}
        on_page = [name for name, page in pages.items() if "approve-reviewed" in page]
        button = re.compile(">Review (it|and approve)<")
        assert [
            name for name, browser in browsers.items() if button.search(browser.get("/u/riverton/").text)
        ] == on_page
        return on_page

    def post(name, step):
        mark = browsers[name].get(address).context["approve_form"].initial["reviewed"]
        browsers[name].post(f"{address}{step}/", {"approve-reviewed": mark, "approve-acknowledged": "on"})

    assert (offered(), told()) == (["analyst"], [("analyst", "To review")])
    post("supervisor", "approve")
    post("analyst", "pass-review")
    assert offered() == ["supervisor", "controller"]
    assert told() == [("controller", "To approve"), ("supervisor", "To approve")]
    for name in ("other", "supervisor", "supervisor"):
        post(name, "approve")
    assert (offered(), told(), fresh(filing).status) == (["controller"], [], "submitted")
    assert "it puts $100,000.00 at stake, which is above $50,000.00" in browsers["staff"].get(address).text
    post("controller", "approve")

    assert (fresh(filing).statement.approved_by, told()) == (controller, [("staff", "To file")])
    entries = ppac.utility.audit_entries.filter(action__startswith="filing.").values_list("action", "actor__username")
    assert list(entries)[2:] == [
        ("filing.reviewed", "analyst"),
        ("filing.signed", "supervisor"),
        ("filing.approved", "controller"),
    ]
    assert "Reviewed by Sample Analyst · Signed by Sample Supervisor" in browsers["staff"].get(address).text
    assert faults() == []


@pytest.mark.parametrize(("above", "status"), [("100000.00", "approved"), ("99999.99", "submitted")])
def test_a_second_signature_is_needed_only_above_the_amount(ppac, filing, assign, controller, above, status):
    assign(above=above)
    assert ppac.approve(filing).status == status


@pytest.mark.parametrize(
    ("rates", "error", "dollars"),
    [
        ([("0.01", "1000", ""), ("-0.02", "500", ""), ("0", None, "")], "", 20),
        ([("0.01", "1000", "old"), ("0.02", "1000", "new")], "", 20),
        ([("0.01", "1000", "old"), ("0.02", "500", "new")], "", 20),
        ([("0.01", "1000", "")], "-75.00", 75),
        ([("0.01", "1000", ""), ("0.5", None, "")], "", None),
        ([], "", None),
    ],
)
def test_credits_do_not_offset_charges_and_unknown_sales_are_not_zero(rates, error, dollars):
    common = {"name": "rate", "line": "Supply", "unit": "$/kWh"}
    figures = [
        {**common, "key": str(key), "value": value, "billed_on": kwh, "usage": {"schedule": schedule}}
        for key, (value, kwh, schedule) in enumerate(rates)
    ]
    run = SimpleNamespace(outcome=SimpleNamespace(figures=figures, publication={"rates": figures}))
    assert dollars_at_stake(SimpleNamespace(overcollected=error), run) == dollars


def test_preparer_reviewer_and_approver_are_three_people(ppac, filing, assign, controller):
    assign(needs_review=True)
    with pytest.raises(Refusal, match="hand in preparing"):
        review(filing, ppac.staff)
    review(filing, controller)
    with pytest.raises(Refusal, match="You reviewed"):
        ppac.approve(filing, actor=controller)
    assert ppac.approve(filing).status == "approved"


def test_the_only_approver_cannot_spend_their_signature_on_the_review(ppac, filing, assign, analyst):
    assign(needs_review=True)
    with pytest.raises(Refusal, match="without your signature"):
        review(filing, ppac.supervisor)


def test_a_return_clears_the_review_and_signatures(ppac, filing, assign, analyst, controller):
    assign(reviewers=[analyst], above="1")
    with pytest.raises(Refusal, match="hand in preparing"):
        approval.fail_review(filing=filing, actor=ppac.staff, comment="Mine")
    ppac.submit(approval.fail_review(filing=filing, actor=analyst, comment="Check the invoice"))
    ppac.approve(review(filing, analyst))
    ppac.submit(approval.send_back(filing=filing, actor=controller, comment="Once more"))
    with pytest.raises(Refusal, match="reviewer must pass"):
        ppac.approve(filing, actor=controller)
    assert ppac.approve(review(filing, analyst), actor=controller).status == "submitted"


def test_eased_duties_let_the_first_signer_finish(ppac, filing, assign, controller):
    assign(above="1")
    ppac.approve(filing)
    assign()
    assert ppac.approve(filing).status == "approved"
    assert faults() == []


def name_deputy(ppac, person, deputy, first, last):
    days = {"first_day": date(2025, 6, first), "last_day": date(2025, 6, last)}
    proposal = propose_deputy(utility=ppac.utility, actor=person, person=person, deputy=deputy, **days)
    DEPUTYSHIPS.decide(proposal, actor=ppac.supervisor, approve=True)
    return proposal


def test_a_deputy_signs_only_on_their_days(ppac, filing, assign, controller):
    assign(approvers=[controller])
    name_deputy(ppac, controller, ppac.supervisor, 23, 24)
    able = {}
    for day in (22, 23, 24, 25):
        with clock.set_to(date(2025, 6, day)):
            able[day] = ppac.supervisor in Signing(fresh(filing)).next_people
    assert able == {22: False, 23: True, 24: True, 25: False}
    with clock.set_to(date(2025, 6, 24)):
        approved = ppac.approve(filing)
    assert approved.events.last().summary == "Approved as PPAC Statement No. 1, as deputy for Sample Controller"
    assert faults() == []


def test_the_owner_and_deputy_are_reminded_and_everyone_once_it_is_late(ppac, assign, analyst, controller):
    ppac.file_ppac("2025-06")
    assign(owner=analyst)
    deputyship = name_deputy(ppac, analyst, ppac.staff, 20, 30)
    with clock.set_to(date(2025, 6, 21)):
        assert [who for who, _ in told(tell_of_deadlines)] == ["analyst", "staff"]
        DEPUTYSHIPS.decide(propose_ending(deputyship=deputyship, actor=analyst), actor=controller, approve=True)
        assert tasks(ppac.utility, clock.today())[0].owners == [analyst]
    with clock.set_to(date(2025, 6, 29)):
        assert len(told(tell_of_deadlines)) == 4


def test_removing_the_approver_opens_it_to_nobody(ppac, filing, assign, controller, administrator):
    assign(approvers=[controller])
    remove_member(membership=controller.memberships.get(), actor=administrator)
    with pytest.raises(Refusal, match="not an approver"):
        ppac.approve(filing)
    assert told() == [("administrator", "Nobody can sign"), ("supervisor", "Nobody can sign")]


def test_verify_finds_a_signature_that_was_got_round(ppac, filing, assign, controller):
    assign(above="1")
    with guards_lifted():
        Assignment.objects.update(second_signature_above="")
        ppac.approve(filing)
        assert [fault.partition(": ")[2] for fault in faults()] == [
            f"change of duties {Assignment.objects.get().pk} is not one that the audit record has as approved."
        ]
        Assignment.objects.update(second_signature_above="1.00")
    assert [fault.partition(": ")[2] for fault in faults()] == [
        "it lacks a review or a signature that the duties then required."
    ]


def test_later_duties_do_not_fault_an_earlier_approval(ppac, filing, assign, controller):
    ppac.approve(filing)
    assign(approvers=[controller])
    assert faults() == []


def test_an_auditor_comments_and_does_nothing_else(filing, auditor, sign_in):
    browser, address = sign_in(auditor), f"/u/riverton/statements/{filing.pk}/"
    browser.post(f"{address}comment/", {"note-comment": "Which invoice is this?"})
    assert "Which invoice is this?" in browser.get(address).text
    assert [browser.post(f"{address}{step}/").status_code for step in ("pass-review", "withdraw")] == [403, 403]


def test_a_shared_statement_meets_the_duties_of_each_mechanism(office, assign, controller, monkeypatch):
    monkeypatch.setattr(office, "finish", lambda *arguments, **options: None)
    file_market_charges(office)
    assign("mpc", approvers=[office.supervisor])
    assign("clean-energy", approvers=[controller])
    with clock.set_to(date(2025, 4, 5)):
        filing = office.submit(office.calculate("mpc", "2025-04"))
        stakes = {run.mechanism: dollars_at_stake(filing, run) for run in filing.current_runs}
        assert (stakes["mpa"], stakes["clean-energy"]) == (1000, 4800)
        assert abs(stakes["mpc"] - 100_400) < 5  # its time-of-use rates are rounded
        assert Signing(office.approve(filing)).next_people == [controller]
        assert office.approve(filing, actor=controller).status == "approved"
