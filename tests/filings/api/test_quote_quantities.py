import csv
from datetime import date
from decimal import Decimal

import pytest

from calculations import mechanisms
from calculations.engine.publication import Usage
from filings.billing.pricing.amounts import price
from filings.billing.pricing.bills import BadBill, BillContext
from filings.billing.pricing.lengths import BillLength
from filings.billing.pricing.rates import FiledRate, StatementRef
from filings.billing.pricing.terms import Proration, resolve
from filings.billing.services import choose_proration
from filings.billing.verification import proration_as_recorded
from tests.filings.billcheck.extracts import PPAC, SUPPLEMENTAL, file_winter_month
from tests.filings.billing.clauses import GAS, RIDER, TAX, file_gas, registered_clauses  # noqa: F401
from tests.filings.offices import file_winter_ppac

JANUARY = {"service_class": "2", "start": "2025-01-01", "end": "2025-01-31", "issued": "2025-01-31"}


def amounts(api, **bill):
    return {line["line"]: line["amount"] for line in api.json("quote/", **JANUARY | bill)["lines"]}


def test_gas_is_quoted_and_neither_commodity_breaks_the_other(office, api, clauses):
    file_winter_ppac(office)
    file_gas(office)

    assert amounts(api, therms="90") == {GAS: "10.80"}
    assert amounts(api, kwh="1000") == {PPAC: "10.00"}
    assert amounts(api, kwh="1000", therms="90") == {PPAC: "10.00", GAS: "10.80"}
    assert set(api.faults("quote/", JANUARY)) == {"kwh", "therms"}

    file_winter_month(office, "2025-02", 360_000, 80_000)
    february = JANUARY | {"start": "2025-02-01", "end": "2025-02-28", "issued": "2025-02-28"}
    electric = api.json("quote/", **february, kwh="1000")
    assert (electric["total"], electric["missing"]) == ("20.00", [])
    assert "no therms" in electric["not_billed"][0]["reason"]
    assert api.json("quote/", **february, therms="90")["total"] is None


def test_units_differ_by_class_and_a_percentage_is_of_lines_and_given_amounts(office, api, clauses, sign_in):
    file_winter_ppac(office)
    file_gas(office, riders=True)
    bill = {"kwh": "1000", "contract_kw": "20", "charges": "delivery: 38.00"}

    assert amounts(api, **bill, service_class="1") == {PPAC: "10.00", SUPPLEMENTAL: "0.00", RIDER: "4.00", TAX: "1.05"}
    assert amounts(api, **bill) == {PPAC: "10.00", RIDER: "62.00", TAX: "2.50"}
    # 2.5% of 1.25 + 10.80 + 38.00 is 1.25125.
    assert amounts(api, **bill, service_class="8", therms="90") == {GAS: "10.80", RIDER: "1.25", TAX: "1.25"}
    # The gas rate is missing for December, so the tax on it has no amount either.
    assert amounts(api, **bill, therms="90", start="2024-12-30")[TAX] is None
    for charges in ("", "Delivery", "Delivery:1.001", "Delivery:1;delivery:2", f"Delivery:1;{RIDER}:2"):
        assert list(api.faults("quote/", JANUARY | bill | {"charges": charges})) == ["charges"]
    assert list(api.faults("quote/", JANUARY | {"kwh": "1", "charges": "Delivery:0"})) == ["contract_kw"]

    usages = {rate["name"]: rate["usage"] for rate in api.json("rates/", on="2025-01-15")["results"]}
    assert usages["tax"]["of_charges"] == [RIDER, GAS, "Delivery"] and "of_charges" not in usages["gac"]
    as_csv = api.get("rates/", {"on": "2025-01-15", "mechanism": "riders", "format": "csv"}).content.decode()
    *_, tax = csv.DictReader(as_csv.splitlines())
    assert [cell for name, cell in tax.items() if name.endswith("of_charges")] == [f"{RIDER}; {GAS}; Delivery"]

    client = sign_in(office.staff)
    fields = {field.label: field.name for field in client.get("/u/riverton/quote/").context["form"]}
    asked = JANUARY | {"kwh": "1000", "contract_kw": "20", fields["Delivery ($)"]: "38"}
    assert "$74.50" in client.get("/u/riverton/quote/", asked).text

    ten_days = bill | {"end": "2025-01-10"}
    assert amounts(api, **ten_days)[RIDER] == "20.00"
    choose_proration(
        utility=office.utility, actor=office.supervisor, proration=Proration.DAYS, bill_length=BillLength.THIRTY_DAYS
    )
    assert amounts(api, **ten_days)[RIDER] == "20.67"
    assert "30-day month" in api.json("quote/", **JANUARY | ten_days)["assumptions"][0]
    assert list(proration_as_recorded()) == []


def rate(value, month, last, usage, line="Capacity"):
    days = date(2025, month, 1), date(2025, month, last)
    return FiledRate("rdm", "r", "", line, line, value, "", ("1",), usage, *days, StatementRef(month, "S", month, "S"))


@pytest.mark.parametrize(
    ("start", "end", "rules", "total"),
    [
        ((10, 1), (11, 30), (), "920.00"),
        ((10, 1), (10, 10), (), "200.00"),
        ((10, 22), (11, 5), (), "250.00"),
        ((10, 17), (11, 15), (), "460.00"),
        ((10, 1), (10, 25), (), "620.00"),
        ((10, 1), (10, 24), (), "480.00"),
        ((10, 1), (11, 30), (Proration.LAST_DAY,), "600.00"),
        ((10, 1), (11, 30), (Proration.DAYS, BillLength.THIRTY_DAYS), "940.67"),
        ((10, 1), (11, 30), (Proration.FIRST_DAY, BillLength.ONE_MONTH), "620.00"),
    ],
)
def test_a_monthly_charge_follows_the_length_of_the_bill(start, end, rules, total):
    tag = Usage("", quantity="capacity_tag_kw")
    rates = [rate("6.20", 10, 31, tag), rate("3.00", 11, 30, tag)]
    bill = BillContext("1", date(2025, *start), date(2025, *end))

    resolution = resolve(bill, rates, [mechanisms.get("rdm")], *rules)

    assert price(resolution, {"capacity_tag_kw": Decimal(100)}).total == total


def test_a_line_cannot_be_a_percentage_of_itself():
    rates = [
        rate("0.1", 10, 31, Usage("", quantity="charges", of_charges=(base,)), line) for line, base in ("AB", "BA")
    ]
    with pytest.raises(BadBill, match="percentage of itself"):
        resolve(BillContext("1", date(2025, 10, 1), date(2025, 10, 31)), rates, [mechanisms.get("rdm")])
