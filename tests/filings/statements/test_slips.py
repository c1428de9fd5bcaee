"""Slips that people make, orders that bind a period, and filings that can go no further."""

import io
import re
import zipfile
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from calculations.engine.months import Month
from filings.calendar.entries import Calendar
from filings.package.contents import build_package
from filings.reminders.matters import deadlines, waiting_work
from filings.statements import amendments, approval, hooks, orders, preparation
from filings.statements.amendments import AMENDMENTS
from filings.statements.due import tasks
from filings.statements.models import Amendment
from filings.statements.notice import schedule_of
from filings.statements.verification import statements
from portal import clock
from portal.append_only import guards_lifted
from portal.refusal import Refusal
from tests.filings.offices import file_decoupling, file_market_charges
from tests.filings.reading import pdf_words, words
from tests.filings.statements.test_orders import carry_out, record
from tests.workflow import fresh, standing_rates

WHOLE_MONTH = [("0.010500", "2025-07-01", "2025-07-31")]


def on(month, day):
    return clock.set_to(date(2025, month, day))


def page(filing, tail=""):
    return f"/u/riverton/statements/{filing.pk}/{tail}"


@pytest.fixture
def july(ppac):
    """Approved and filed on June 24, with the Submission ID 240001."""
    return ppac.file_ppac("2025-07")


@pytest.fixture
def draft(ppac, late_june):
    ppac.upload_power_costs("2025-06")
    return ppac.calculate("ppac", "2025-07")


def correction(ppac):
    ppac.upload_power_costs("2025-06", "320000.00")
    return ppac.calculate("ppac", "2025-07")


class TestAmendments:
    def test_a_filing_date_and_id_change_once_a_second_person_approves(self, ppac, july, sign_in, token_client):
        fields = {"amend-filed_on": "2025-06-30", "amend-submission_id": "555", "amend-reason": "Mistyped"}
        api, address = token_client("rates"), f"/api/v1/utilities/riverton/statements/{july.pk}/"
        with on(7, 2):
            staff, supervisor = sign_in(ppac.staff), sign_in(ppac.supervisor)
            receipt = SimpleUploadedFile("receipt.txt", b"Submission 555")
            shown = words(staff.post(page(july, "amend/"), {**fields, "amend-receipt": receipt}, follow=True))
            assert "it missed its notice" in shown and api.get(address).json()["submission_id"] == "240001"
            (email,) = waiting_work(ppac.utility)
            assert list(email.people) == [ppac.supervisor] and "See the amendment" in words(staff.get("/u/riverton/"))
            supervisor.post(f"/u/riverton/statements/amendments/{july.amendments.get().pk}/decide/", {"approve": ""})
            assert staff.get(page(july, "receipt/")).getvalue() == b"Submission 555"
            answer = api.get(address).json()
        assert (answer["filed_on"], answer["submission_id"]) == ("2025-06-30", "555")
        assert fresh(july).statement.receipt.submission_id == "240001" and list(statements()) == []
        with guards_lifted():
            Amendment.objects.update(submission_id="556")
        assert "is not as it was recorded" in next(statements())

    def test_nobody_approves_their_own_and_each_is_decided_once(self, ppac, july):
        change = {"filing": july, "filed_on": date(2025, 6, 24), "submission_id": "9", "reason": "Mistyped"}
        own = amendments.amend_receipt(actor=ppac.supervisor, **change)
        with pytest.raises(Refusal, match="another supervisor must approve"):
            AMENDMENTS.decide(own, actor=ppac.supervisor, approve=True)
        with pytest.raises(Refusal, match="Another amendment"):
            amendments.amend_receipt(actor=ppac.staff, **change)
        with pytest.raises(Refusal):
            AMENDMENTS.decide(own, actor=ppac.staff, approve=True)
        assert AMENDMENTS.decide(own, actor=ppac.supervisor, approve=False) == "withdrawn"
        with pytest.raises(Refusal, match="already withdrawn"):
            AMENDMENTS.decide(own, actor=ppac.supervisor, approve=False)
        assert fresh(july).receipt.submission_id == "240001"

    def test_another_statements_id_is_refused_and_the_receipt_is_kept(self, ppac, july, sign_in):
        with on(7, 20):
            ppac.upload_power_costs("2025-07")
            august, staff = ppac.approve(ppac.submit(ppac.calculate("ppac", "2025-08"))), sign_in(ppac.staff)
            fields = {"filed-filed_on": "2025-07-20", "filed-submission_id": "0240001"}
            refused = staff.post(
                page(august, "record/"), {**fields, "filed-receipt": SimpleUploadedFile("r.txt", b"OK")}
            )
            assert "is that of PPAC Statement No. 1" in words(refused) and "r.txt is kept" in words(refused)
            kept = re.search(r'name="filed-kept" value="([^"]+)"', refused.text)[1]
            staff.post(page(august, "record/"), {**fields, "filed-submission_id": "7", "filed-kept": kept})
        assert fresh(august).receipt.file.read() == b"OK"

    @pytest.mark.parametrize("kind", ["rejection", "suspension", "postponement"])
    def test_an_order_on_the_wrong_statement_is_struck_out(self, ppac, july, sign_in, kind):
        order = carry_out(ppac, july, kind, date(2025, 6, 27), day=date(2025, 7, 10)).orders.get()
        with on(6, 28):
            sign_in(ppac.staff).post(f"/u/riverton/statements/orders/{order.pk}/strike-out/", {"reason": "Not ours"})
            before = standing_rates(ppac.utility)
            AMENDMENTS.decide(july.amendments.get(), actor=ppac.supervisor, approve=True)
            assert "Struck out" in words(sign_in(ppac.staff).get(page(july)))
        days = [
            sum(int(end[-2:]) - int(start[-2:]) + 1 for _, start, end in rows)
            for rows in (before, standing_rates(ppac.utility))
        ]
        assert days == [{"rejection": 0, "suspension": 9, "postponement": 22}[kind], 31]
        assert (fresh(july).status, fresh(july).effective, list(statements())) == ("filed", date(2025, 7, 1), [])


class TestOrders:
    def test_a_suspension_is_not_overdue_work_and_no_new_filing_gets_round_it(self, ppac, july, sign_in):
        carry_out(ppac, july, "suspension", date(2025, 6, 27), day=date(2025, 7, 1))
        with on(7, 5):
            staff = sign_in(ppac.staff)
            overview = words(staff.get("/u/riverton/"))
            assert "suspends PPAC Statement No. 1 from July 1, 2025" in overview and "Overdue" not in overview
            again = ppac.calculate("ppac", "2025-07")
            assert "needs a Commission order" in words(staff.get(page(again)))
            with pytest.raises(Refusal, match="Case 25-E-0302 suspends"):
                ppac.submit(again, effective=date(2025, 7, 10), reason="Again")
        again = carry_out(ppac, again, "short_notice", date(2025, 7, 6), day=date(2025, 7, 12), notice_days=1)
        with on(7, 7):
            ppac.record(ppac.approve(ppac.submit(again, effective=date(2025, 7, 12), reason="As ordered")))
        assert standing_rates(ppac.utility) == [("0.010500", "2025-07-12", "2025-07-31")]

    def test_a_correction_cannot_start_before_a_postponed_date(self, ppac, july):
        carry_out(ppac, july, "postponement", date(2025, 6, 27), day=date(2025, 7, 15))
        with on(7, 2):
            filing = correction(ppac)
            assert schedule_of(filing).first_lawful(clock.today()) == date(2025, 7, 15)
            with pytest.raises(Refusal, match="postpones PPAC Statement No. 1 to July 15, 2025"):
                ppac.submit(filing, effective=date(2025, 7, 8), reason="A late invoice")

    def test_a_suspension_shows_only_on_its_own_days(self, ppac, july):
        def stages():
            return [fresh(july).standing.stage_on(date(2025, 7, day)) for day in (9, 10, 19, 20)]

        carry_out(ppac, july, "suspension", date(2025, 7, 3), day=date(2025, 7, 10))
        assert stages() == ["in effect", "suspended", "suspended", "suspended"]
        carry_out(ppac, july, "resumption", date(2025, 7, 12), day=date(2025, 7, 20))
        assert stages() == ["in effect", "suspended", "suspended", "in effect"]
        assert (fresh(july).effective, list(statements())) == (date(2025, 7, 1), [])
        entries = Calendar(ppac.utility, Month(2025, 7), Month(2025, 7), date(2025, 7, 12)).entries
        days = [(entry.what, entry.day.day) for entry in entries if entry.period == Month(2025, 7)]
        assert days == [("effective", 1), ("suspension", 10), ("resumption", 20)]

    def test_another_date_for_an_approved_statement_is_refused_with_the_way_on(self, ppac, draft):
        approved = ppac.approve(ppac.submit(draft))
        with pytest.raises(Refusal, match="prints that date. For another, withdraw it"):
            record(ppac, approved, "short_notice", day=date(2025, 7, 5), notice_days=1)

    def test_short_notice_on_a_submitted_filing_does_not_block_it(self, ppac, draft):
        carry_out(ppac, ppac.submit(draft), "short_notice", date(2025, 6, 30), day=date(2025, 7, 1), notice_days=1)
        with on(6, 30):
            filed = ppac.record(ppac.approve(draft))
        assert "Case 25-E-0302" in pdf_words(filed.statement.pdf.read()) and list(statements()) == []

    @pytest.mark.parametrize("approved_first", [True, False])
    def test_an_order_outlives_a_withdrawal(self, ppac, draft, approved_first):
        with on(6, 30):
            order = record(ppac, draft, "short_notice", day=date(2025, 7, 1), notice_days=1)
            if approved_first:
                orders.decide_order(order=order, actor=ppac.supervisor, approve=True)
            preparation.withdraw(filing=draft, actor=ppac.staff)
            again = ppac.calculate("ppac", "2025-07")
            if not approved_first:
                orders.decide_order(order=order, actor=ppac.supervisor, approve=True)
            ppac.record(ppac.approve(ppac.submit(again)))
            assert correction(ppac).short_notice_orders == []
        assert standing_rates(ppac.utility) == WHOLE_MONTH

    def test_a_rejection_is_not_a_missed_deadline(self, ppac, july):
        carry_out(ppac, july, "rejection", date(2025, 7, 2))
        with on(7, 3):
            assert [email.subject[:9] for email in deadlines(ppac.utility, clock.today())] == ["Rejected:"]

    def test_a_text_file_is_not_an_order(self, ppac, july):
        details = {"kind": "rejection", "case_number": "25-E-0302", "issued_on": date(2025, 6, 27)}
        with pytest.raises(Refusal, match="order.pdf is not a PDF"):
            orders.record_order(filing=july, actor=ppac.staff, file=SimpleUploadedFile("order.pdf", b"Text"), **details)


def test_a_returned_filing_keeps_what_was_typed_and_shows_one_figure(ppac, july, sign_in):
    with on(7, 2):
        filing = ppac.submit(correction(ppac), effective=date(2025, 7, 11), reason="A late invoice")
        approval.send_back(filing=filing, actor=ppac.supervisor, comment="Check it")
        for _ in ("as returned", "calculated again"):
            shown = sign_in(ppac.staff).get(page(filing)).text
            assert 'value="2025-07-11"' in shown and "A late invoice</textarea>" in shown
            assert re.findall(r"\$[\d,.]+ was \w+-collected", shown) == ["$6,451.61 was under-collected"]
            ppac.calculate("ppac", "2025-07")


def test_a_withdrawn_statement_says_that_it_is_void(ppac, draft, sign_in):
    statement = ppac.approve(ppac.submit(draft)).statement
    withdrawn = preparation.withdraw(filing=draft, actor=ppac.staff)
    assert "VOID: this statement was withdrawn" in pdf_words(
        sign_in(ppac.staff).get(page(draft, "statement.pdf")).getvalue()
    )
    package = zipfile.ZipFile(io.BytesIO(build_package(withdrawn.statement)))
    assert "VOID" in pdf_words(package.read("public/VOID-PPAC-Statement-1.pdf"))
    assert package.read("as-approved/PPAC-Statement-1.pdf") == statement.pdf.read()


def test_a_statement_that_would_read_otherwise_is_not_approved(ppac, draft):
    submitted = ppac.submit(draft)
    ppac.utility.service_classes.filter(code="1").update(name="Homes")
    with pytest.raises(Refusal, match="no longer read as submitted"):
        ppac.approve(submitted)


def test_a_shared_statement_must_take_effect_before_the_first_of_its_rates_ends(office):
    file_market_charges(office)
    with on(5, 1):
        filing = office.calculate("mpc", "2025-04")
        with pytest.raises(Refusal, match="rates end on May 11, 2025"):
            office.submit(filing, effective=date(2025, 5, 12), reason="Too late for the monthly rates")


class TestDeadEnds:
    def test_an_error_in_a_period_that_has_ended_is_sent_to_the_account(self, ppac, july, sign_in, monkeypatch):
        monkeypatch.setattr(hooks, "expired_remedies", [lambda filing: [hooks.Remedy("Adjust the account", "/a/")]])
        with on(8, 5):
            staff, stray = sign_in(ppac.staff), correction(ppac)
            for address in (page(july), page(stray), "/u/riverton/statements/ppac/2025-07/"):
                shown = words(staff.get(address))
                assert "belongs in the account" in shown and "Adjust the account" in shown
                assert not re.search("(Prepare|Calculate) a correction|Submit for approval", shown)
            assert [task.filing for task in tasks(ppac.utility, clock.today())] == [None, None]  # August, September

    def test_the_annual_rdm_offers_no_date_it_would_refuse_and_a_second_interim_is_not_work(self, office, sign_in):
        file_decoupling(office)
        with on(11, 10):
            staff, annual = sign_in(office.staff), office.calculate("rdm", "2025-07")
            shown = staff.get(page(annual)).text
            assert "needs a Commission order" in shown and "submit-effective" not in shown
            second = office.calculate("rdm-interim", "2026-01")
            assert second not in [task.filing for task in tasks(office.utility, clock.today())]
            assert "Only one is allowed" in words(staff.get(page(second)))
        carry_out(office, annual, "short_notice", date(2025, 11, 10), day=date(2025, 12, 1), notice_days=5)
        with on(11, 11):
            assert 'value="2025-12-01"' in sign_in(office.staff).get(page(annual)).text
