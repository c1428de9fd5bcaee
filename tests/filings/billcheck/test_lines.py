from datetime import date, timedelta
from decimal import Decimal
from random import Random

import pytest

from calculations import mechanisms
from filings.billcheck.checking.causes import Cause, Obstacle
from filings.billing.pricing.bills import BadBill
from filings.billing.quotes import quote
from tests.filings.billcheck.extracts import (
    INTERIM,
    MPA,
    MPC,
    PPAC,
    RDM,
    SUPPLEMENTAL,
    causes,
    checked,
    file_of,
    findings,
)
from tests.filings.billing.clauses import GAS, RIDER, TAX, file_gas, registered_clauses  # noqa: F401
from tests.filings.offices import file_decoupling, file_market_charges, file_supply, file_winter_ppac

JANUARY = {"service_class": "1", "start": "2024-12-10", "end": "2025-01-09", "issued": "2025-01-12", "kwh": "1000"}
APRIL = {"service_class": "1", "start": "2025-03-15", "end": "2025-04-14", "batch_date": "2025-04-15", "kwh": "1000"}


def line(bill, account, name, amount, **changes):
    return {"account": account, **bill, "line": name, "amount": amount, **changes}


def test_a_line_that_cannot_be_priced_is_named_and_is_never_right(office):
    file_winter_ppac(office)
    check = checked(
        office,
        [
            line(JANUARY, "right", PPAC, "10.00"),
            line(JANUARY, "february", PPAC, "0.00", issued="2025-02-03"),
            line(JANUARY, "undated", PPAC, "10.00", issued=""),
            line(JANUARY, "backwards", PPAC, "10.00", end="2024-12-01"),
            line(JANUARY, "unmetered", PPAC, "0.00", kwh="", service_class="2"),
            line(JANUARY, "more at peak", PPAC, "-10.00", on_peak_kwh="1001", service_class="2"),
            line(JANUARY, "right", "Something else", "4.00"),
        ],
    )

    assert [(account, cause) for account, _, cause in causes(check)] == [
        ("february", Obstacle.NO_RATE),
        ("undated", Obstacle.BAD_BILL),
        ("backwards", Obstacle.BAD_BILL),
        ("unmetered", Obstacle.NO_USAGE),
        ("more at peak", Obstacle.BAD_USAGE),
        ("right", Obstacle.UNKNOWN_LINE),
    ]
    found = findings(check)
    assert "has no rate on 2025-02-03" in found[0]["detail"] and found[1]["detail"].startswith("issued: ")
    assert {(row["should_be"], row["difference"]) for row in found} == {(None, None)}
    assert (check.report["right"], check.report["mismatched"]["lines"]) == (1, 0)
    assert (check.report["unpriced"]["lines"], check.report["unpriced"]["billed"]) == (6, "14.00")
    assert check.status[0] == "Not all priced"


def test_a_bill_is_judged_whole(office):
    file_winter_ppac(office)
    check = checked(
        office,
        [
            line(JANUARY, "twice", PPAC, "10.00"),
            line(JANUARY, "two meters", PPAC, "10.00"),
            line(JANUARY, "two meters", PPAC, "3.00", kwh="300"),
            line(JANUARY, "split", PPAC, "4.00"),
            line(JANUARY, "split", PPAC, "6.00"),
            line(JANUARY, "both tiers on one line", PPAC, "40.00", kwh="2000"),
            line(JANUARY, "zero", PPAC, "0.00"),
            line(JANUARY, "exempt and zero", PPAC, "0.00", service_class="8"),
            line(JANUARY, "twice", PPAC, "10.00"),
        ],
    )

    assert causes(check) == [("zero", PPAC, Cause.NOT_BILLED), ("twice", PPAC, Cause.TWICE)]
    assert (check.report["mismatched"]["over"], check.report["mismatched"]["under"]) == ("10.00", "10.00")


def test_ties_round_away_from_zero_however_many_digits_the_usage_has(office):
    file_decoupling(office)
    bill = {"service_class": "2", "start": "2025-08-01", "end": "2025-08-31"}
    usage = {"0.01": "-0.01", "0.009999999999": "0.00", "9000000000.01": "-4500000000.01"}

    assert causes(checked(office, [line(bill, kw, RDM, amount, kw=kw) for kw, amount in usage.items()])) == []


def test_the_stale_rate_is_named(office, ppac):
    ppac.file_ppac("2025-06")
    ppac.file_ppac("2025-07", "400000.00")
    july = {"service_class": "1", "start": "2025-06-01", "end": "2025-06-30", "issued": "2025-07-01", "kwh": "1000"}

    [found] = findings(checked(office, [line(july, "a", PPAC, "10.50"), line(july, "b", PPAC, "21.00")]))

    assert (found["finding"], found["should_be"]) == (Cause.STALE, Decimal("21.00"))
    assert "0.010500" in found["detail"]


def test_a_shared_line_is_explained_by_its_parts(office):
    file_market_charges(office)
    by_number = {**APRIL, "batch_date": "", "batch": "8", "billing_month": "2025-04"}
    check = checked(
        office,
        [
            line(APRIL, "right", MPC, "100.80"),
            line(by_number, "right by its batch number", MPC, "100.80"),
            line(by_number, "unknown batch", MPC, "100.80", batch="9"),
            line(APRIL, "component negated", MPC, "100.00"),
            line(APRIL, "component slipped", MPC, "104.40"),
            line(APRIL, "buys elsewhere", MPC, "100.80", full_service="no"),
        ],
    )

    assert [cause for _, _, cause in causes(check)] == [Obstacle.BAD_BILL, Cause.SIGN, Cause.DECIMAL, Cause.EXCLUDED]
    assert MPA in check.report["absent"]


def test_a_part_of_the_hourly_price_billed_apart_is_billed_twice(office):
    file_supply(office)
    contained = office.utility.rates.filter(name="ancillary_rate").first()
    bill = {"service_class": "2D", "start": "2025-07-01", "end": "2025-07-31", "zone": "WEST", "voltage": "primary"}

    check = checked(office, [line(bill, "a", contained.line, "3.00", kwh="1000")])

    assert ("a", contained.line, Cause.TWICE) in causes(check)


def test_a_mechanism_titled_like_its_contained_rate_is_not_taken_for_it(office, monkeypatch):
    file_supply(office)
    contained = office.utility.rates.filter(name="ancillary_rate").first()
    monkeypatch.setitem(vars(mechanisms.get("supply")), "title", contained.title)
    bill = {"service_class": "2D", "start": "2025-07-01", "end": "2025-07-31", "zone": "WEST", "voltage": "primary"}

    check = checked(office, [line(bill, "a", contained.line, "3.00", kwh="1000", full_service="no")])

    assert causes(check) == [("a", contained.line, Cause.EXCLUDED)]


@pytest.mark.parametrize(
    ("file_rates", "classes", "first_end", "line_of_every_bill"),
    [
        (file_market_charges, ["1", "6"], date(2025, 4, 5), MPA),
        (file_decoupling, ["1", "2", "5", "11"], date(2025, 10, 20), INTERIM),
        (file_winter_ppac, ["1", "2", "8"], date(2024, 12, 25), SUPPLEMENTAL),
    ],
)
def test_it_agrees_with_the_quote_on_what_is_owed_and_on_what_cannot_be_priced(
    office, file_rates, classes, first_end, line_of_every_bill
):
    file_rates(office)
    random, rows, refused = Random(8), [], set()
    for number in range(120):
        end, kwh = first_end + timedelta(days=random.randrange(45)), Decimal(random.randrange(3_000_000)).scaleb(-3)
        peak = Decimal(random.randrange(int(kwh) + 200))
        asked = {"service_class": random.choice(classes), "start": end - timedelta(days=random.randrange(62))}
        asked |= {"end": end, "issued": end, "batch_date": end, "schedule": random.choice(["2017", "legacy", ""])}
        asked |= {"oasc": random.choice([*classes, ""]), "kwh": kwh, "kw": kwh / 8}
        asked |= {"on_peak_kwh": peak, "off_peak_kwh": abs(kwh - peak)}
        flags = {"full_service": random.random() < 0.8, "seasonal": random.random() < 0.2}
        try:
            priced = quote(office.utility, asked | flags)
            amounts = {each.name: each.amount for each in priced.lines} if priced.total else None
        except BadBill:
            amounts = None
        if amounts is None:
            refused.add(str(number))
        bill = asked | {name: "yes" if flag else "no" for name, flag in flags.items()}
        lines = {line_of_every_bill: "0.00"} if amounts is None else amounts
        rows += [line(bill, number, name, amount) for name, amount in lines.items()]

    found = findings(checked(office, rows))

    assert 0 < len(refused) < 90
    assert {row["account"] for row in found} == refused
    assert {row["finding"] for row in found} <= set(Obstacle)


def test_fractions_of_a_cent_are_refused_with_their_row(office):
    file_winter_ppac(office)

    check = checked(office, [line(JANUARY, "a", PPAC, "10.000"), line(JANUARY, "b", PPAC, "10.004")])

    [problem] = check.problems[0]["problems"]
    assert (check.state, problem["place"], problem["found"]) == (
        "unreadable",
        "bills.csv, row 3, column amount",
        "10.004",
    )


def test_several_files_are_one_extract_and_copies_count_once(office):
    file_winter_ppac(office)
    first, second = [line(JANUARY, "a", PPAC, "10.00")], [line(JANUARY, "b", PPAC, "100.00")]

    check = checked(office, file_of(first), file_of(first, "copy.csv"), file_of(second, "cycle 2.csv"))

    assert [(row["file"], row["row"], row["finding"]) for row in findings(check)] == [("cycle 2.csv", 2, Cause.DECIMAL)]


def test_on_a_bill_of_one_line_a_cancel_is_inferred_only_where_something_shows_it(office):
    file_winter_ppac(office)
    bill = JANUARY | {"service_class": "2"}
    rows = [
        *(line(bill, "rebilled", PPAC, amount) for amount in ("10.00", "-10.00", "10.00")),
        line(bill, "cancelled in March", PPAC, "-10.00", issued="2025-03-03"),
        line(bill, "with its rebill", PPAC, "-10.00"),
        line(bill, "with its rebill", PPAC, "9.00", kwh="900"),
        line(bill, "nothing shows it", PPAC, "-10.00"),
        line(bill, "credit", PPAC, "-229.60", kwh="-2296"),
        line(JANUARY, "credit above the tier", PPAC, "-15.00", kwh="-2000"),
        line(JANUARY, "credit above the tier", SUPPLEMENTAL, "-25.00", kwh="-2000"),
        *(line(bill, "two alike", PPAC, "10.00") for _ in range(2)),
    ]

    check = checked(office, rows)

    assert check.refunds.read().decode().splitlines() == [
        "account,action,amount,lines,review",
        "credit,rebill,206.64,1,no",
        "nothing shows it,rebill,20.00,1,yes",
        "two alike,refund,-10.00,1,yes",
    ]
    assert [cause for _, _, cause in causes(check)] == [Cause.SIGN, Cause.DECIMAL, Cause.TWICE]

    marked = [line(bill, "a", PPAC, "-10.00", cancel="yes"), line(bill, "b", PPAC, "10.00", cancel="yes")]
    marked += [line(bill, "c", PPAC, "10.00", meter=meter) for meter in "122"]
    assert causes(checked(office, marked)) == [("b", PPAC, Cause.SIGN), ("c", PPAC, Cause.TWICE)]


def test_every_kind_of_quantity_is_checked_and_a_cancel_reverses_them_all(office, clauses):
    file_winter_ppac(office)
    file_gas(office, riders=True)
    days = {"start": "2025-01-01", "end": "2025-01-31", "issued": "2025-01-31"}
    standby = days | {"service_class": "2", "kwh": "1000", "contract_kw": "20"}
    gas = days | {"service_class": "8", "therms": "90"}
    of_standby = {PPAC: "10.00", RIDER: "62.00", "Delivery": "38.00", TAX: "2.50"}
    of_gas = {GAS: "10.80", RIDER: "1.25", "Delivery": "38.00", TAX: "1.25"}
    bills = [
        ("right", standby, of_standby),
        ("gas", gas, of_gas),
        ("cancelled", gas | {"therms": "-90"}, {name: f"-{amount}" for name, amount in of_gas.items()}),
        ("two meters", gas, {GAS: "10.80", RIDER: "1.25", "Delivery": "38.00", TAX: "1.25"}),
        ("two meters", gas | {"therms": "10"}, {GAS: "1.20", "Delivery": "0.00", TAX: "0.03"}),
        ("wrong rider", standby, of_standby | {RIDER: "620.00", TAX: "16.45"}),
        ("wrong tax", standby, of_standby | {TAX: "25.00"}),
        ("no tax", gas, {name: amount for name, amount in of_gas.items() if name != TAX}),
        ("no delivery", standby, {name: amount for name, amount in of_standby.items() if name != "Delivery"}),
        ("no therms", standby, of_standby | {GAS: "10.80"}),
    ]

    check = checked(office, [line(bill, account, *each) for account, bill, lines in bills for each in lines.items()])

    assert [(f["account"], f["line"], f["finding"], str(f["difference"])) for f in findings(check)] == [
        ("wrong rider", RIDER, Cause.DECIMAL, "558.00"),
        ("wrong rider", TAX, Cause.KNOCK_ON, "13.95"),
        ("wrong tax", TAX, Cause.DECIMAL, "22.50"),
        ("no tax", TAX, Cause.NOT_BILLED, "-1.25"),
        ("no delivery", TAX, Obstacle.NO_USAGE, "None"),
        ("no therms", GAS, Obstacle.NO_USAGE, "None"),
    ]
    assert [check.report[count] for count in ("lines", "right", "wrong", "not_priced", "given")] == [38, 24, 3, 2, 9]


def test_a_sign_that_is_flipped_on_every_bill_is_no_cancel_where_bills_go_out_late(office):
    file_winter_ppac(office)
    late = JANUARY | {"service_class": "2", "start": "2024-11-01", "end": "2024-11-30"}

    check = checked(office, [line(late, number, PPAC, "-10.00") for number in range(30)])

    assert [cause for _, _, cause in causes(check)] == [Cause.SIGN] * 30
