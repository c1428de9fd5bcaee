from datetime import date
from decimal import Decimal

import pytest
from django.core.files.base import ContentFile

from calculations.engine.months import Month
from filings.accounts import verification
from filings.accounts.adjustments import ADJUSTMENTS, propose_adjustment
from filings.accounts.models import Adjustment
from filings.statements.dead_ends import remedies
from portal import clock
from portal.refusal import Refusal
from tests import own_clauses
from tests.filings.offices import file_decoupling


def order(keeper, month="2025-02", **changes):
    given = {
        "kind": "order",
        "amount": Decimal("-400"),
        "reason": "A refund of a total overcharge",
        "case_number": "25-e-0001",
        "evidence": ContentFile(b"%PDF-1.4", "order.pdf"),
    }
    return propose_adjustment(book=keeper.book, actor=keeper.staff, month=Month.parse(month), **given | changes)


def test_an_order_reaches_the_account_once_and_only_when_approved(village):
    first = order(village)
    assert village.book.balance == "3250.00"
    with pytest.raises(Refusal, match="already recorded"):
        order(village)
    ADJUSTMENTS.decide(first, actor=village.supervisor, approve=True)
    with pytest.raises(Refusal, match="already approved"):
        ADJUSTMENTS.decide(first, actor=village.supervisor, approve=True)
    ADJUSTMENTS.decide(order(village, case_number="25-E-0002"), actor=village.supervisor, approve=True)
    ADJUSTMENTS.decide(order(village, case_number="25-E-0003"), actor=village.supervisor, approve=False)
    assert (village.rows()[1][4], village.book.balance, village.book.warnings) == ("-800.00", "2450.00", [])
    assert not list(verification.books())

    village.office.upload("ppac__account_adjustments", "month,account,amount,reason", "2025-02,power_cost,5,Other")
    assert "-400.00 for February 2025 is no longer in the account" in village.book.warnings[0]


def test_what_an_adjustment_must_have(village):
    village.close("2025-01", "1750")
    for changes, refusal in (
        ({"month": "2025-01"}, "not an open month"),
        ({"evidence": None}, "Attach the order"),
        ({"evidence": ContentFile(b"text", "order.pdf")}, "not a PDF"),
        ({"case_number": ""}, "case number"),
        ({"amount": Decimal("0.001")}, "dollars and cents"),
        ({"reason": " "}, "Say why"),
        ({"kind": "correction"}, "count it twice"),
    ):
        with pytest.raises(Refusal, match=refusal):
            order(village, **changes)
    assert not Adjustment.objects.exists()


def test_a_correction_is_not_posted_where_what_was_billed_carries_it(village, sign_in):
    office = village.office
    wrong = office.file_ppac("2025-03")
    with clock.set_to(date(2025, 3, 5)):
        office.upload_power_costs("2025-02", "290000.00")
        office.finish("ppac", "2025-03", effective=date(2025, 3, 16), reason="A supplier's credit.")
    assert (village.book.balance, Adjustment.objects.count()) == ("-6750.00", 0)
    page = sign_in(village.staff).get(village.book.url()).text
    assert "was over-collected" in page
    assert "through what was billed" in page
    (remedy,) = remedies(wrong)
    assert "needs no adjustment" in sign_in(village.staff).get(remedy.url).text


def test_a_correction_is_posted_once_where_billing_is_worked_out_from_the_rate(keeper, sign_in):
    account = (
        '[accounts.fund]\ntitle = "Storm fund"\nowed = "costs.amount[M-1]"\nbilled = "rate * sales.kwh"\n\n[filing]'
    )
    office = keeper.office
    own_clauses.adopt(office, own_clauses.STORM.replace("[filing]", account), "2025-01", {"markup": "2%"})
    wrong = own_clauses.file_storm(office, "2025-04", "2000")
    assert [remedy.label for remedy in remedies(wrong)] == ["Open the Storm fund"]
    keeper.open("2025-04", {"": "0"})
    assert keeper.book.balance == "-40.00"
    with clock.set_to(date(2025, 4, 5)):
        own_clauses.upload(office, "storm__costs", "month,amount", "2025-03,1000")
        correction = office.finish("storm", "2025-04", effective=date(2025, 4, 16), reason="Counted twice.")
    adjustment = Adjustment.objects.get()
    assert (adjustment.amount, adjustment.filing) == ("-510.00", correction)  # 0.00102 on half a million kWh
    ADJUSTMENTS.decide(adjustment, actor=keeper.supervisor, approve=True)
    assert keeper.rows() == [("2025-04", "0.00", "1000.00", "1020.00", "-510.00", "0.00", "-530.00")]
    form = {"month": "2025-05", "sign": "-1", "amount": "510", "reason": "Again"}
    assert "is already recorded, for April 2025" in sign_in(keeper.staff).post(remedies(correction)[0].url, form).text


def test_an_account_by_class(keeper, sign_in):
    file_decoupling(keeper.office)
    client = sign_in(keeper.staff)
    form = {"month": "2024-05", "balance0": "(1,000.00)", "balance1": "$50"}
    assert client.post("/u/riverton/accounts/rdm/decoupling/open/", form).status_code == 302
    with pytest.raises(Refusal, match="demand, homes"):
        order(keeper)
    ADJUSTMENTS.decide(order(keeper, "2025-04", key="homes"), actor=keeper.supervisor, approve=True)
    assert keeper.rows()[-2:] == [
        ("2025-04", "demand", "-2100.00", "-100.00", "0.00", "0.00", "0.00", "-2200.00"),
        ("2025-04", "homes", "1150.00", "100.00", "0.00", "-400.00", "0.00", "850.00"),
    ]
    assert client.get(keeper.book.url()).context["sums"] == ["-950.00", "0.00", "0.00", "-400.00", "0.00", "-1350.00"]
    assert client.get(f"{keeper.book.url()}?key=homes").context["sums"][-1] == "850.00"
    assert client.get(f"{keeper.book.url()}?key=farms").status_code == 404
