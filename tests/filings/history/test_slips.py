"""Wrong sheets are refused, and wrong entries are put right."""

from datetime import date

import pytest
from django.core.files.base import ContentFile

from filings.duties.models import Assignment, AssignmentDecision
from filings.history import services
from filings.rates.verification import rates_as_recorded
from filings.statements import orders, verification
from filings.statements.selectors import next_number
from portal.append_only import guards_lifted
from portal.approvals import waiting_in
from portal.refusal import Refusal
from tests.past_statements import approve, check, enter
from tests.workflow import standing_rates

AUGUST, SEPTEMBER = "2025-08,ppac,,0.0091,7,2025-07-25,,,501", "2025-09,ppac,,0.0092,8,2025-08-25"
AS_FILED = [("0.0091", "2025-08-01", "2025-08-31"), ("0.0092", "2025-09-01", "2025-09-30")]


def strike_out(office, number):
    filings = list(office.utility.filings.filter(statement__number=number, status="filed"))
    return services.propose_striking_out(utility=office.utility, actor=office.staff, filings=filings, reason="Wrong")


def differences():
    return [*verification.approved_runs(), *verification.statements(), *verification.steps(), *rates_as_recorded()]


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("2025-09,ppac,,0.0092,,2025-08-25", "own number"),
        ("2025-09,ppac,,0.0092,8", "column filed_on"),
        ("2025-09,ppac,,0.0092,7,2025-08-25", "No. 7 is also given for August 2025"),
        ("2025-09,ppac,,0.0092,8,2025-08-25,,,501", "Submission ID 501 is also given"),
        ("2025-09,ppac,,0.0092,8,2025-08-25,2024-09-01", "cannot have taken effect on September 1, 2024"),
        ("2025-09,ppac,,0.0092,8,2025-08-25,,2025-08-30", "before it takes effect"),
        ("2025-09,ppac,,0.0092,8,2026-08-25", "still to come"),
        ("2025-09,ppac,,0.0092,8,2025-08-25,,,,eight.pdf", "eight.pdf, which was not uploaded"),
        ("2025-09,ppac,,1.092,8,2025-08-25", "not in cents"),
        ("2025-11,ppac,,0.0092,8,2025-10-09", "filed after the go-live date"),
        ("2025-09,pac,,0.0092,8,2025-08-25", "no figure named 'pac'"),
    ],
)
def test_a_wrong_row_stops_the_whole_sheet(ppac, row, said):
    preview = check(ppac, AUGUST, row)
    assert said in preview.problems[0] and "row 3" in preview.problems[0]
    with pytest.raises(Refusal, match="nothing that can be entered"):
        services.propose_entry(sheet=preview.sheet, actor=ppac.staff)


def test_likely_slips_are_pointed_out(ppac):
    rows = ["2025-05,ppac,,0.0090,2,2025-04-25", "2025-06,ppac,,0.093,3,2025-05-25", AUGUST, SEPTEMBER]
    notes = " ".join(check(ppac, *rows).notes)
    for said in ("0.093 for June 2025", "from PPAC Statement No. 3 to No. 7", "from July 1, 2025 to July 31, 2025"):
        assert said in notes


def test_nothing_is_entered_until_a_second_person_approves_and_then_only_once(ppac):
    sheet = check(ppac, AUGUST, SEPTEMBER).sheet
    change = services.propose_entry(sheet=sheet, actor=ppac.supervisor)
    with pytest.raises(Refusal, match="another supervisor"):
        approve(ppac, change)
    assert [each.item for each in waiting_in(ppac.utility)] == [change] and not ppac.utility.filings.exists()
    services.CHANGES.decide(change, actor=ppac.supervisor, approve=False)
    services.carry_out(change=enter(ppac, AUGUST, SEPTEMBER).sheet.change)
    assert standing_rates(ppac.utility) == AS_FILED and ppac.utility.filings.count() == 2


def test_only_a_named_approver_of_the_mechanism_decides(ppac, administrator):
    named = Assignment.objects.create(
        utility=ppac.utility, mechanism="ppac", approvers=[administrator.pk], proposed_by=administrator
    )
    AssignmentDecision.objects.create(proposal=named, verdict="approved", by=ppac.supervisor)
    change = services.propose_entry(sheet=check(ppac, AUGUST).sheet, actor=ppac.staff)
    with pytest.raises(Refusal, match="not an approver for"):
        approve(ppac, change)


def test_a_sheet_overtaken_since_its_dry_run_enters_nothing(ppac):
    stale = check(ppac, AUGUST, SEPTEMBER.replace("0.0092", "0.0099")).sheet
    enter(ppac, SEPTEMBER)
    job = approve(ppac, services.propose_entry(sheet=stale, actor=ppac.staff))
    assert job.has_failed and "have changed since" in job.cause
    assert standing_rates(ppac.utility) == AS_FILED[1:]


@pytest.mark.parametrize(
    "slip",
    ["2025-09,ppac,,0.0029,8,2025-08-25", "2025-09,ppac,,0.0092,88,2025-08-25", "2025-10,ppac,,0.0092,8,2025-08-25"],
)
def test_the_corrected_sheet_replaces_only_what_differs(ppac, api, slip):
    enter(ppac, AUGUST, slip)
    with pytest.raises(Refusal, match="Say what was wrong"):
        enter(ppac, AUGUST, SEPTEMBER)
    preview = enter(ppac, AUGUST, SEPTEMBER, reason="Mistyped")
    assert (preview.unchanged, len(preview.statements)) == (1, 1)
    assert standing_rates(ppac.utility) == AS_FILED and next_number(ppac.utility, "PPAC") == 9
    changes = [(row["change"], row["void"]) for row in api.json("changes/")["results"]]
    assert changes[2:] == [("superseded", True), ("published", False)]
    assert [each["status"] for each in api.json("statements/")["results"]] == ["expired", "withdrawn", "expired"]
    assert differences() == []


def test_striking_out_a_past_correction_restores_what_it_corrected(ppac):
    enter(ppac, AUGUST, SEPTEMBER, "2025-09,ppac,,0.0095,9,2025-09-10,2025-09-15")
    assert standing_rates(ppac.utility)[1:] == [
        ("0.0092", "2025-09-01", "2025-09-14"),
        ("0.0095", "2025-09-15", "2025-09-30"),
    ]
    assert approve(ppac, strike_out(ppac, 9)).is_done
    assert standing_rates(ppac.utility)[2:] == [("0.0092", "2025-09-15", "2025-09-30")]
    assert ppac.utility.filings.get(statement__number=8).stage == "expired" and differences() == []


def test_entering_again_is_no_way_round_an_order(ppac):
    october = "2025-10,ppac,,0.0093,9,2025-09-25"
    enter(ppac, october)
    dates, file = {"issued_on": date(2025, 10, 9), "day": date(2025, 10, 12)}, ContentFile(b"%PDF-1.4", "order.pdf")
    filing = ppac.utility.filings.get()
    order = orders.record_order(
        filing=filing, actor=ppac.staff, kind="suspension", case_number="25-E-0001", file=file, **dates
    )
    orders.decide_order(order=order, actor=ppac.supervisor, approve=True)
    assert standing_rates(ppac.utility) == [("0.0093", "2025-10-01", "2025-10-11")]
    assert "Strike out or decline that order" in check(ppac, october.replace("93", "94")).problems[0]
    assert "suspends" in check(ppac, "2025-10,ppac,,0.0094,10,2025-09-26").problems[0]
    assert differences() == []


def test_a_statement_prepared_here_is_neither_replaced_nor_struck_out(ppac):
    ppac.file_ppac("2025-11")
    assert "was prepared here" in check(ppac, "2025-09,ppac,,0.0092,1,2025-08-25").problems[0]
    with pytest.raises(Refusal, match="only a correction"):
        strike_out(ppac, 1)


def test_verify_finds_a_changed_figure(ppac):
    enter(ppac, AUGUST)
    outcome = ppac.utility.runs.get().outcome
    outcome.figures[0]["value"] = "0.0099"
    with guards_lifted():
        outcome.save()
    assert any("are not those that were approved" in each for each in differences())
