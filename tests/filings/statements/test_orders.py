from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from filings.statements import orders
from filings.statements.verification import statements
from portal import clock
from portal.refusal import Refusal
from portal.utilities.models import Role
from tests.workflow import fresh, standing_rates


def scan():
    return SimpleUploadedFile("order.pdf", b"%PDF-1.4 sample order")


def record(office, filing, kind, *, actor=None, **details):
    details = {"case_number": "25-E-0302", "issued_on": clock.today(), **details}
    return orders.record_order(filing=filing, actor=actor or office.staff, kind=kind, file=scan(), **details)


def carry_out(office, filing, kind, on, **details):
    with clock.set_to(on):
        orders.decide_order(order=record(office, filing, kind, **details), actor=office.supervisor, approve=True)
    return fresh(filing)


@pytest.fixture
def july(ppac):
    return ppac.file_ppac("2025-07")


@pytest.fixture
def corrected(ppac, july):
    """From July 11, (320,000 / 10,000,000 - 0.02) x 1.05."""
    with clock.set_to(date(2025, 7, 8)):
        ppac.upload_power_costs("2025-06", "320000.00")
        return ppac.finish("ppac", "2025-07", effective=date(2025, 7, 11), reason="A late invoice")


@pytest.mark.parametrize(
    "kind, on, day, rates",
    [
        ("rejection", date(2025, 6, 27), None, []),
        ("suspension", date(2025, 6, 27), date(2025, 7, 1), []),
        ("suspension", date(2025, 7, 9), date(2025, 7, 10), [("0.010500", "2025-07-01", "2025-07-09")]),
        ("postponement", date(2025, 6, 27), date(2025, 7, 15), [("0.010500", "2025-07-15", "2025-07-31")]),
    ],
)
def test_an_order_changes_the_days_on_which_rates_stand(ppac, july, kind, on, day, rates):
    carry_out(ppac, july, kind, on, day=day)
    assert standing_rates(ppac.utility) == rates
    assert list(statements()) == []


def test_an_order_does_nothing_until_a_second_person_approves_it(ppac, july, make_member):
    with clock.set_to(date(2025, 6, 27)):
        order = record(ppac, july, "rejection", actor=ppac.supervisor)
        with pytest.raises(Refusal, match="another supervisor must approve"):
            orders.decide_order(order=order, actor=ppac.supervisor, approve=True)
        assert standing_rates(ppac.utility) == [("0.010500", "2025-07-01", "2025-07-31")]
        second = make_member(Role.SUPERVISOR, "second")
        orders.decide_order(order=order, actor=second, approve=False)
        with pytest.raises(Refusal, match="already declined"):
            orders.decide_order(order=order, actor=second, approve=True)
    assert fresh(july).status == "filed"


def test_a_suspension_ends_with_an_order_that_sets_a_new_date(ppac, july):
    suspended = carry_out(ppac, july, "suspension", date(2025, 6, 27), day=date(2025, 7, 1))
    carry_out(ppac, suspended, "postponement", date(2025, 7, 10), day=date(2025, 7, 20))
    assert standing_rates(ppac.utility) == [("0.010500", "2025-07-20", "2025-07-31")]


def test_short_notice_needs_an_approved_order(ppac):
    with clock.set_to(date(2025, 6, 30)):
        ppac.upload_power_costs("2025-06")
        draft = ppac.calculate("ppac", "2025-07")
        order = record(ppac, draft, "short_notice", day=date(2025, 7, 1), notice_days=1)
        with pytest.raises(Refusal, match="earliest lawful date is July 3, 2025"):
            ppac.submit(draft)
        orders.decide_order(order=order, actor=ppac.supervisor, approve=True)
        filed = ppac.record(ppac.approve(ppac.submit(draft)))
    assert filed.statement.notice_days == 1
    assert standing_rates(ppac.utility) == [("0.010500", "2025-07-01", "2025-07-31")]


@pytest.mark.parametrize(
    "kind, details, cause",
    [
        ("rejection", {"case_number": "302"}, "looks like 15-E-0302"),
        ("rejection", {"issued_on": date(2025, 7, 6)}, "cannot be in the future"),
        ("rejection", {"issued_on": date(2025, 6, 1)}, "older than the filing"),
        ("suspension", {}, "Enter the date"),
        ("postponement", {"day": date(2025, 7, 20)}, "Record this as a suspension"),
        ("short_notice", {"day": date(2025, 7, 20), "notice_days": 1}, "its status is filed"),
    ],
)
def test_an_impossible_order_is_refused(ppac, july, kind, details, cause):
    with clock.set_to(date(2025, 7, 5)), pytest.raises(Refusal, match=cause):
        record(ppac, july, kind, **details)


def test_a_correction_supersedes_and_says_what_was_under_collected(ppac, july, corrected):
    assert standing_rates(ppac.utility) == [
        ("0.010500", "2025-07-01", "2025-07-10"),
        ("0.012600", "2025-07-11", "2025-07-31"),
    ]
    # 0.0021 too little, for 10 of 31 days, on the 10,000,000 / 1.05 kWh that the purchases come to as sales.
    assert (corrected.overcollected, corrected.overcollected_is_estimate) == ("-6451.61", True)
    assert (corrected.corrects, fresh(july).superseded_from) == (july, date(2025, 7, 11))


def test_what_a_rejected_correction_superseded_stands_again(ppac, july, corrected):
    carry_out(ppac, corrected, "rejection", date(2025, 7, 9))
    assert standing_rates(ppac.utility) == [
        ("0.010500", "2025-07-01", "2025-07-10"),
        ("0.010500", "2025-07-11", "2025-07-31"),
    ]
    assert fresh(july).superseded_from is None


def test_an_order_by_its_forms(ppac, july, sign_in):
    page = f"/u/riverton/statements/{july.pk}/"
    fields = {"kind": "suspension", "case_number": "25-e-0302", "issued_on": "2025-07-09", "day": "2025-07-10"}
    with clock.set_to(date(2025, 7, 9)):
        shown = sign_in(ppac.staff).post(f"{page}order/", {**fields, "file": scan()}, follow=True).text
        assert "Case 25-E-0302</a> suspends it from July 10, 2025" in shown
        supervisor, order = sign_in(ppac.supervisor), july.orders.get()
        assert supervisor.get(f"/u/riverton/statements/orders/{order.pk}/file/").getvalue().endswith(b"sample order")
        supervisor.post(f"/u/riverton/statements/orders/{order.pk}/decide/", {"approve": ""})
    assert fresh(july).status == "suspended"


def test_the_overview_shows_an_order_until_it_is_decided(ppac, july, sign_in):
    supervisor = sign_in(ppac.supervisor)
    with clock.set_to(date(2025, 6, 27)):
        order = record(ppac, july, "rejection")
    assert "Case 25-E-0302" in supervisor.get("/u/riverton/").text
    with clock.set_to(date(2025, 6, 27)):
        orders.decide_order(order=order, actor=ppac.supervisor, approve=False)
    assert "Case 25-E-0302" not in supervisor.get("/u/riverton/").text
