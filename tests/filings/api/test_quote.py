from datetime import date
from decimal import ROUND_HALF_UP, Decimal

from calculations.engine.publication import Usage
from filings.billing.pricing.rates import FiledRate, StatementRef
from filings.billing.pricing.terms import Proration
from filings.billing.quotes import ReleasedPrice
from filings.billing.services import choose_proration
from portal import clock
from tests.filings import offices
from tests.filings.releases.desk import Desk, july
from tests.tariff_setup import change_batches, monthly_batches

MPC, MPA, MISC = "Market Price Charge", "Market Price Adjustment", "Miscellaneous Charges"


def amounts(api, **bill):
    return {line["line"]: line["amount"] for line in api.json("quote/", **bill)["lines"]}


def total(api, **bill):
    return api.json("quote/", **bill)["total"]


def test_the_winter_tier_follows_the_issue_date(office, api):
    offices.file_winter_ppac(office)
    bill = {"service_class": "SC 1", "start": "2024-11-20", "end": "2024-12-19", "issued": "2025-01-01"}
    quote = api.json("quote/", **bill, kwh="2000")
    assert [(line["quantity"], line["rate"], line["amount"]) for line in quote["lines"]] == [
        ("500", "0.050000", "25.00"),
        ("1500", "0.010000", "15.00"),
    ]
    assert (quote["total"], quote["assumptions"]) == ("40.00", [])
    assert quote["lines"][0]["statements"][0]["title"] == "PPAC Statement No. 1"
    assert [total(api, **bill, kwh=kwh) for kwh in ("0", "1500", "1500.1")] == ["0.00", "15.00", "15.01"]
    assert [total(api, **bill, kwh=kwh) for kwh in ("-300", "-1500.1", "-2000")] == ["-3.00", "-15.01", "-40.00"]
    assert total(api, **bill | {"service_class": "2"}, kwh="2000") == "20.00"

    exempt = api.json("quote/", **bill | {"service_class": "8"})
    assert (exempt["lines"], exempt["total"]) == ([], "0.00")
    assert exempt["not_billed"][0]["reason"] == "PPAC Statement No. 1 does not cover SC 8."

    early = api.json("quote/", **bill | {"issued": "2024-12-31"}, kwh="2000")
    assert (early["lines"], early["total"], early["missing"][0]["mechanism"]) == ([], None, "ppac")
    as_csv = api.get("quote/", bill | {"kwh": "2000", "format": "csv"}).content.decode()
    assert as_csv.splitlines()[-1] == "Total,,,,40.00,,"

    wrong = [
        ("kwh", bill),
        ("kwh", bill | {"kwh": "1-"}),
        ("kwh", bill | {"kwh": "NaN"}),
        ("issued", {name: bill[name] for name in ("service_class", "start", "end")} | {"kwh": "1"}),
        ("service_class", bill | {"service_class": "3", "kwh": "1"}),
        ("end", bill | {"end": "2024-11-19", "kwh": "1"}),
        ("kwhs", bill | {"kwhs": "1"}),
    ]
    assert [list(api.faults("quote/", asked)) for _, asked in wrong] == [[field] for field, _ in wrong]


def test_a_past_quote_is_reproduced_after_a_correction(correct_july, api):
    correct_july()
    bill = {"service_class": "1", "start": "2025-06-20", "end": "2025-07-19", "issued": "2025-07-20", "kwh": "1000"}
    assert (total(api, **bill), total(api, **bill, known_at="2025-07-09T00:00:00Z")) == ("31.50", "21.00")


def test_market_charges_follow_the_batch_and_the_mpc_line_is_rounded_once(office, api):
    offices.file_market_charges(office)
    bill = {"service_class": "1", "start": "2025-03-10", "end": "2025-04-09", "kwh": "10"}
    in_batch = bill | {"batch_date": "2025-04-12"}
    # Rounded apart, 1.004 and 0.004 would make 1.00.
    assert amounts(api, **in_batch) == {MPC: "1.01", MPA: "-0.01", MISC: "0.02"}
    assert [line["rate"] for line in api.json("quote/", **in_batch)["lines"] if line["line"] == MPC] == ["0.10080"]
    assert total(api, **bill, batch=8, billing_month="2025-04") == "1.02"
    assert total(api, **in_batch, billing_month="2025-04") == "1.02"
    assert total(api, **in_batch, batch=8, billing_month="2025-04") == "1.02"
    disagreeing = bill | {"batch_date": "2025-04-13", "batch": 8, "billing_month": "2025-04"}
    assert "is dated 2025-04-12" in api.faults("quote/", disagreeing)["batch_date"]
    assert total(api, **bill, batch_date="2025-04-11") is None
    before = clock.now()
    change_batches(office.utility, monthly_batches("2025-04", "2025-04", day=11))
    numbered = bill | {"batch": 8, "billing_month": "2025-04"}
    assert (total(api, **numbered), total(api, **numbered, known_at=before.isoformat())) == (None, "1.02")
    assert amounts(api, **in_batch, full_service="false") == {MISC: "0.02"}
    assert list(api.faults("quote/", bill)) == ["batch_date"]
    assert list(api.faults("quote/", bill | {"batch": 9, "billing_month": "2025-04"})) == ["batch"]
    assert list(api.faults("quote/", bill | {"batch": 8})) == ["billing_month"]

    # The yearly component outlasts the month's MPC, and must not pass for the whole line.
    may = api.json("quote/", **bill, batch_date="2025-05-12")
    assert [(line["line"], line["rate"], line["amount"]) for line in may["lines"]] == [(MPC, None, None)]
    assert {gap["mechanism"] for gap in may["missing"]} == {"mpc", "mpa", "misc"}

    by_period = in_batch | {"service_class": "6", "kwh": "1000", "on_peak_kwh": "300", "off_peak_kwh": "700"}
    rates = api.json("rates/", on="2025-04-12", service_class="6", mechanism="mpc")["results"]
    rate = {each["name"]: Decimal(each["value"]) for each in rates if each["key"] == "2017"}
    expected = 300 * rate["mpc_on_peak"] + 700 * rate["mpc_off_peak"] + Decimal("0.40")
    assert rate["mpc_on_peak"] > Decimal("0.1004") > rate["mpc_off_peak"]
    assert amounts(api, **by_period, schedule="2017")[MPC] == str(expected.quantize(Decimal("0.01"), ROUND_HALF_UP))
    assert "legacy" in api.faults("quote/", by_period)["schedule"]
    assert list(api.faults("quote/", by_period | {"schedule": "2017", "on_peak_kwh": "301"})) == ["kwh"]
    flat = in_batch | {"service_class": "6", "schedule": "2017"}
    assert set(api.faults("quote/", flat)) == {"on_peak_kwh", "off_peak_kwh"}


def test_the_mpc_line_has_no_amount_while_its_component_was_never_filed(office, api):
    offices.file_market_charges(office, only=["mpc", "mpa"])
    priced = amounts(api, service_class="1", start="2025-03-10", end="2025-04-09", kwh="10", batch_date="2025-04-12")
    assert priced == {MPC: None, MPA: "-0.01", MISC: "0.02"}


def test_the_mpc_line_is_priced_before_the_first_mpa(office, api):
    offices.file_market_charges(office, only=["mpc", "clean-energy"])
    bill = {"service_class": "1", "start": "2025-03-10", "end": "2025-04-09", "kwh": "10", "batch_date": "2025-04-12"}
    assert (amounts(api, **bill), total(api, **bill)) == ({MPC: "1.01", MISC: "0.02"}, None)


def test_decoupling_by_class_oasc_season_and_days(office, api):
    offices.file_decoupling(office)
    august = {"start": "2025-08-01", "end": "2025-08-31", "kwh": "3000", "kw": "12.25"}
    customers = [
        ("3.00", {"service_class": "1"}),
        ("0.00", {"service_class": "1", "seasonal": "true"}),
        ("-6.13", {"service_class": "2"}),
        ("-6.13", {"service_class": "2", "seasonal": "true"}),
        ("0.00", {"service_class": "5"}),
        ("-6.13", {"service_class": "11", "oasc": "2"}),
        ("3.00", {"service_class": "11", "oasc": "1"}),
        ("0.00", {"service_class": "11", "oasc": "5"}),
    ]
    assert [total(api, **august, **customer) for _, customer in customers] == [amount for amount, _ in customers]
    for oasc in ({}, {"oasc": "11"}, {"oasc": "99"}):
        assert list(api.faults("quote/", august | {"service_class": "11"} | oasc)) == ["oasc"]
    assert list(api.faults("quote/", {"service_class": "2", "start": "2025-08-01", "end": "2025-08-31"})) == ["kw"]
    rates = api.json("rates/", on="2025-08-01", service_class="11")
    assert (len(rates["results"]), rates["missing"], rates["not_in_force"]) == (2, [], ["rdm-interim"])

    homes = {"service_class": "1", "kwh": "3000"}
    assert total(api, **homes, start="2025-11-01", end="2025-11-30") == "9.00"
    spanning = homes | {"start": "2025-10-12", "end": "2025-11-10"}
    quote = api.json("quote/", **spanning)
    assert quote["total"] == "5.00"  # 3.00, and 10 of 30 days of 6.00
    assert len(quote["assumptions"]) == 1 and "share of the period's days" in quote["assumptions"][0]

    partly_bare = api.json("quote/", **homes, start="2025-06-21", end="2025-07-20")
    assert (partly_bare["total"], partly_bare["lines"][0]["amount"]) == (None, None)
    assert [(gap["first_day"], gap["last_day"]) for gap in partly_bare["missing"]] == [("2025-06-21", "2025-06-30")]

    for proration, expected in ((Proration.LAST_DAY, "9.00"), (Proration.FIRST_DAY, "3.00")):
        choose_proration(utility=office.utility, actor=office.supervisor, proration=proration)
        quote = api.json("quote/", **spanning)
        assert (quote["total"], len(quote["assumptions"])) == (expected, 1)


def test_no_part_of_rule_46_is_billed_twice(office, api, monkeypatch):
    offices.file_supply(office)
    bill = {"start": "2025-07-01", "end": "2025-07-31", "kwh": "1000", "zone": "west", "voltage": "secondary"}
    unreleased = api.json("quote/", **bill, service_class="2D")
    assert [line["amount"] for line in unreleased["lines"]] == ["-1.10"]
    assert (unreleased["total"], [gap["mechanism"] for gap in unreleased["missing"]]) == (None, ["escost"])
    assert [each["reason"] for each in unreleased["not_billed"]] == [
        "The released escost price already contains it."
    ] * 2

    def average_price(utility, mechanism, bill, known_at):
        days, release = (date(2025, 7, 1), date(2025, 7, 31)), StatementRef(1, "ESCOST", None, "ESCOST release")
        names = ("escost", "average", "", "Price", "Price")
        return ReleasedPrice(FiledRate(*names, "0.05", "$/kWh", (bill.service_class,), Usage(""), *days, release), "")

    monkeypatch.setattr("filings.billing.quotes._price_sources", [average_price])
    assert total(api, **bill, service_class="2D") == "48.90"
    assert total(api, **bill, service_class="1-L", super_peak_kwh="100") == "58.90"
    assert total(api, **bill, service_class="3A", capacity_tag_kw="10") == "128.90"
    assert (
        total(api, **bill | {"zone": "CAPITL", "voltage": "primary"}, service_class="3A", capacity_tag_kw="10")
        == "89.00"
    )
    assert api.json("quote/", **bill, service_class="2D", full_service="false")["lines"] == []
    assert list(api.faults("quote/", bill | {"service_class": "3A"})) == ["capacity_tag_kw"]
    assert list(api.faults("quote/", bill | {"service_class": "2D", "zone": "NORTH"})) == ["zone"]
    assert list(api.faults("quote/", bill | {"service_class": "1-L", "super_peak_kwh": "1001"})) == ["super_peak_kwh"]

    asked = {"on": "2025-07-04", "service_class": "2D", "zone": "WEST", "voltage": "primary"}
    assert [(rate["name"], rate["key"]) for rate in api.json("rates/", **asked)["results"]] == [
        ("capacity_rate", "WEST/2D/primary"),
        ("ancillary_rate", "WEST/2D/primary"),
        ("iso_adjustment", "primary"),
    ]
    for paging in ({}, {"page_size": 1}):
        assert list(api.faults("rates/", {"on": "2025-07-04", "zone": "WETS"} | paging)) == ["zone"]


def test_released_prices_are_quoted_at_their_load_weighted_average(utility, staff, supervisor, api):
    desk = Desk(utility, staff, supervisor)
    desk.set_up()
    desk.file_supply()
    with clock.set_to(july(2)):
        desk.prices(july(1), july(2))
        desk.sign()
    bill = {"service_class": "3A", "zone": "WEST", "voltage": "primary", "kwh": "1000", "capacity_tag_kw": "10"}
    bill |= {"start": "2025-07-01", "end": "2025-07-02"}

    def why_not(**changed):
        quote = api.json("quote/", **bill | changed)
        assert quote["total"] is None
        return quote["missing"][0]["detail"]

    assert "load_shapes" in why_not()
    desk.loads(july(1), july(2), lambda at: 3 if at.day == 2 else 1)
    quote = api.json("quote/", **bill)
    # (0.013 + 3 × 0.023) ÷ 4, with OATT and NTAC inside it; and 10 kW of tag at 8.00, for 2 of July's 31 days.
    assert [(line["rate"], line["amount"]) for line in quote["lines"]] == [(None, "5.68"), ("0.02050", "20.50")]
    assert (quote["total"], len(quote["assumptions"])) == ("26.18", 2)
    assert "not released for July 3, 2025" in why_not(end="2025-07-03")
    assert "No price has been released" in why_not(known_at="2025-07-01T00:00:00Z")
