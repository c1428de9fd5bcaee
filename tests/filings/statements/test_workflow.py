from datetime import date

import pytest
from django.db import DatabaseError, transaction

from filings.statements import approval, preparation
from filings.statements.concerns import concerns, review_mark
from filings.statements.models import Statement
from filings.statements.pdf import render_statement
from portal import clock
from portal.audit.selectors import entries_about
from portal.refusal import Refusal
from portal.utilities.models import Membership, Role
from tests.filings.reading import pdf_words
from tests.tariff_setup import change_parameters
from tests.workflow import fresh, standing_rates

pytestmark = pytest.mark.usefixtures("late_june")


@pytest.fixture
def draft(ppac):
    ppac.upload_power_costs("2025-06")
    return ppac.calculate("ppac", "2025-07")


@pytest.fixture
def submitted(ppac, draft):
    return ppac.submit(draft)


def test_a_rate_is_published_only_once_its_filing_is_recorded(ppac, submitted):
    approved = ppac.approve(submitted)
    assert standing_rates(ppac.utility) == []
    filed = ppac.record(approved)
    # (300,000 / 10,000,000 - 0.02) x 1.05
    assert standing_rates(ppac.utility) == [("0.010500", "2025-07-01", "2025-07-31")]
    steps = [(entry.action, entry.actor) for entry in entries_about(filed)]
    assert steps == [
        ("filing.calculated", ppac.staff),
        ("filing.submitted", ppac.staff),
        ("filing.approved", ppac.supervisor),
        ("filing.filed", ppac.staff),
    ]


@pytest.mark.parametrize(
    ("day", "stage"),
    [("2025-06-30", "filed"), ("2025-07-01", "in effect"), ("2025-07-31", "in effect"), ("2025-08-01", "expired")],
)
def test_a_filed_statement_follows_the_calendar(ppac, day, stage):
    filing = ppac.file_ppac("2025-07")
    with clock.set_to(date.fromisoformat(day)):
        assert filing.stage == stage


def test_a_refused_run_cannot_be_submitted(ppac):
    filing = ppac.calculate("ppac", "2025-07")
    assert "power_costs has no rows for 2025-06" in filing.current_runs[0].outcome.refusal
    with pytest.raises(Refusal, match="no figures"):
        ppac.submit(filing)


def test_a_double_click_starts_one_run(ppac):
    ppac.upload_power_costs("2025-06")
    ppac.calculate("ppac", "2025-07")
    arguments = {"utility": ppac.utility, "actor": ppac.staff, "kind": "ppac", "period": ppac.utility.runs.get().month}
    assert preparation.calculate(**arguments) == preparation.calculate(**arguments)
    assert ppac.utility.runs.count() == 2


class TestTwoPeople:
    def test_not_the_one_who_submitted(self, ppac, draft):
        with pytest.raises(Refusal, match="You submitted"):
            ppac.approve(ppac.submit(draft, actor=ppac.supervisor))

    def test_not_the_one_who_ran_it(self, ppac, draft):
        filing = ppac.submit(ppac.calculate("ppac", "2025-07", actor=ppac.supervisor))
        with pytest.raises(Refusal, match="You ran this"):
            ppac.approve(filing)

    def test_not_the_one_who_ran_an_earlier_version(self, ppac, draft):
        ppac.calculate("ppac", "2025-07", actor=ppac.supervisor)
        with pytest.raises(Refusal, match="an earlier version"):
            ppac.approve(ppac.submit(ppac.calculate("ppac", "2025-07")))

    def test_not_the_one_who_entered_its_data(self, ppac):
        ppac.upload_power_costs("2025-06", actor=ppac.supervisor)
        with pytest.raises(Refusal, match="power_costs for 2025-06"):
            ppac.approve(ppac.submit(ppac.calculate("ppac", "2025-07")))

    def test_other_months_data_is_no_bar(self, ppac, submitted):
        ppac.upload_power_costs("2025-05", actor=ppac.supervisor)
        assert ppac.approve(submitted).status == "approved"

    def test_data_that_an_earlier_approval_covered_is_no_bar(self, ppac, make_member):
        ppac.upload_power_costs("2025-06", actor=ppac.supervisor)
        second = make_member(Role.SUPERVISOR, "second")
        ppac.record(ppac.approve(ppac.submit(ppac.calculate("ppac", "2025-07")), actor=second))
        again = ppac.submit(ppac.calculate("ppac", "2025-07"), reason="Wrong officer named")
        assert ppac.approve(again).status == "approved"

    def test_a_change_of_role_does_not_escape_it(self, ppac, submitted):
        Membership.objects.filter(user=ppac.staff).update(role=Role.SUPERVISOR)
        with pytest.raises(Refusal, match="You submitted"):
            ppac.approve(submitted, actor=ppac.staff)

    def test_only_a_supervisor(self, ppac, submitted, administrator, outsider):
        for person in (administrator, outsider):
            with pytest.raises(Refusal, match="role of supervisor|not a member"):
                ppac.approve(submitted, actor=person)


class TestChangedInputs:
    def test_a_changed_row_is_named(self, ppac, submitted):
        ppac.upload_power_costs("2025-06", "310000.00")
        with pytest.raises(Refusal, match=r"power costs, 2025-06, .*: amount was 300000\S* and is now 310000"):
            ppac.approve(submitted)

    def test_an_added_row_is_named(self, ppac, submitted):
        ppac.upload("power_costs", "month,supplier,source,charge,amount", "2025-06,Grid,base,wheeling,12", mode="add")
        with pytest.raises(Refusal, match="wheeling: this row is new"):
            ppac.approve(submitted)

    def test_a_changed_parameter_is_named(self, ppac, submitted):
        change_parameters(ppac.utility, {"base_cost_input": "0.021"}, date(2025, 7, 1))
        with pytest.raises(Refusal, match="base_cost_input was 0.02 and is now 0.021"):
            ppac.approve(submitted)

    def test_next_months_upload_and_parameter_are_no_change(self, ppac, submitted):
        ppac.upload_power_costs("2025-07", "999999.00")
        change_parameters(ppac.utility, {"base_cost_input": "0.021"}, date(2025, 8, 1))
        assert ppac.approve(submitted).status == "approved"

    def test_nobody_signs_what_changed_under_their_eyes(self, ppac, submitted):
        seen = review_mark(submitted, concerns(submitted))
        approval.send_back(filing=submitted, actor=ppac.supervisor, comment="Check the energy bill")
        ppac.upload_power_costs("2025-06", "310000.00")
        ppac.submit(ppac.calculate("ppac", "2025-07"))
        with pytest.raises(Refusal, match="changed since you opened it"):
            approval.approve(filing=submitted, actor=ppac.supervisor, reviewed=seen)

    def test_a_new_notice_period_never_moves_an_approved_statement(self, ppac, submitted):
        approved = ppac.approve(submitted)
        change_parameters(ppac.utility, {"notice_days": "30"}, date(2025, 1, 1))
        assert ppac.record(approved).statement.effective_from == date(2025, 7, 1)


class TestNotice:
    """July 1 with three days' notice must be filed by June 28."""

    def test_the_last_lawful_day(self, ppac, draft):
        with clock.set_to(date(2025, 6, 28)):
            assert ppac.record(ppac.approve(ppac.submit(draft))).status == "filed"

    def test_checked_at_submission(self, ppac, draft):
        with clock.set_to(date(2025, 6, 29)), pytest.raises(Refusal, match="earliest lawful date is July 2, 2025"):
            ppac.submit(draft)

    def test_checked_at_approval(self, ppac, submitted):
        with clock.set_to(date(2025, 6, 29)), pytest.raises(Refusal, match="earliest lawful date is July 2, 2025"):
            ppac.approve(submitted)

    def test_checked_when_the_filing_is_recorded(self, ppac, submitted):
        approved = ppac.approve(submitted)
        with clock.set_to(date(2025, 7, 3)):
            with pytest.raises(Refusal, match="Too little notice"):
                ppac.record(approved, date(2025, 6, 29))
            assert ppac.record(approved, date(2025, 6, 28)).status == "filed"

    @pytest.mark.parametrize("day", [date(2025, 6, 19), date(2025, 6, 21)])
    def test_the_filing_date_lies_between_the_approval_and_today(self, ppac, submitted, day):
        with pytest.raises(Refusal, match="between the approval"):
            ppac.record(ppac.approve(submitted), day)

    def test_a_late_statement_keeps_its_end(self, ppac, draft):
        with clock.set_to(date(2025, 7, 5)):
            ppac.record(ppac.approve(ppac.submit(draft, effective=date(2025, 7, 8))))
        assert standing_rates(ppac.utility) == [("0.010500", "2025-07-08", "2025-07-31")]

    def test_history_is_checked_against_the_day_it_was_really_filed(self, ppac):
        ppac.upload_power_costs("2019-06")
        filing = ppac.calculate("ppac", "2019-07")
        with pytest.raises(Refusal, match="this is history"):
            ppac.submit(filing)
        with pytest.raises(Refusal, match="Too little notice"):
            ppac.submit(filing, really_filed_on=date(2019, 6, 29))
        filed = ppac.record(ppac.approve(ppac.submit(filing, really_filed_on=date(2019, 6, 28))))
        assert entries_about(filed).get(action="filing.filed").details["entered_afterwards"] is True

    def test_a_live_period_cannot_pass_as_history(self, ppac, draft):
        with pytest.raises(Refusal, match="only for history"):
            ppac.submit(draft, really_filed_on=date(2025, 6, 1))


class TestStatement:
    def test_a_withdrawn_number_stays_void(self, ppac, submitted):
        first = ppac.approve(submitted)
        preparation.withdraw(filing=first, actor=ppac.staff)
        second = ppac.finish("ppac", "2025-07")
        assert (fresh(first).status, first.statement.number, second.statement.number) == ("withdrawn", 1, 2)

    def test_a_filed_one_cannot_be_withdrawn(self, ppac):
        with pytest.raises(Refusal, match="cannot be withdrawn"):
            preparation.withdraw(filing=ppac.file_ppac("2025-07"), actor=ppac.staff)

    def test_numbers_carry_on_from_those_filed_before(self, ppac, submitted, administrator):
        approval.set_first_number(utility=ppac.utility, actor=administrator, series="PPAC", number=212)
        assert ppac.approve(submitted).statement.number == 212
        with pytest.raises(Refusal, match="cannot be moved"):
            approval.set_first_number(utility=ppac.utility, actor=administrator, series="PPAC", number=1)

    def test_the_pdf_differs_from_the_draft_only_in_number_and_watermark(self, ppac, submitted):
        draft = pdf_words(render_statement(submitted.content, None, clock.today()))
        final = pdf_words(ppac.approve(submitted).statement.pdf.read())
        assert draft.replace("DRAFT ", "").replace("____", "1") == final != draft
        for printed in ("P.S.C. NO. 1", "RIVERTON", "07/01/2025", "$0.010500 per kWh", "1.05", "Sample Officer"):
            assert printed in final

    def test_a_sample_is_watermarked_even_when_final(self, submitted):
        assert "SAMPLE - NOT A FILING" in pdf_words(render_statement(submitted.content | {"sample": True}, 1))

    def test_markup_in_a_name_stays_text(self, submitted):
        assert "<B>A & B" in pdf_words(render_statement(submitted.content | {"company": "<b>A & B"}, 1))

    def test_the_database_keeps_it_unchanged(self, ppac, submitted):
        ppac.approve(submitted)
        with pytest.raises(DatabaseError), transaction.atomic():
            Statement._base_manager.update(number=9)


class TestCorrection:
    @pytest.fixture
    def correction(self, ppac):
        ppac.file_ppac("2025-07")
        with clock.set_to(date(2025, 7, 10)):
            ppac.upload_power_costs("2025-06", "320000.00")
            yield ppac.calculate("ppac", "2025-07")

    def test_it_needs_a_reason(self, ppac, correction):
        with pytest.raises(Refusal, match="reason"):
            ppac.submit(correction, effective=date(2025, 7, 13))

    def test_it_never_reaches_into_the_past(self, ppac, correction):
        with pytest.raises(Refusal, match="earliest lawful date is July 13, 2025"):
            ppac.submit(correction, reason="A late invoice")

    def test_it_adds_rows_and_leaves_the_past_answerable(self, ppac, correction):
        before = clock.now().replace(hour=0)
        filed = ppac.record(ppac.approve(ppac.submit(correction, effective=date(2025, 7, 13), reason="A late invoice")))
        # (320,000 / 10,000,000 - 0.02) x 1.05
        assert standing_rates(ppac.utility) == [
            ("0.010500", "2025-07-01", "2025-07-12"),
            ("0.012600", "2025-07-13", "2025-07-31"),
        ]
        assert [(rate.value, rate.effective_to.day) for rate in ppac.utility.rates.standing(before)] == [
            ("0.010500", 31)
        ]
        with clock.set_to(date(2025, 7, 13)):
            assert (filed.corrects.stage, filed.stage) == ("superseded", "in effect")
