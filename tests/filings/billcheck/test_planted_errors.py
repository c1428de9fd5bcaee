from collections import Counter
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from random import Random

from filings.billcheck.checking.causes import Cause
from tests.filings.billcheck.extracts import (
    INTERIM,
    PPAC,
    RDM,
    SUPPLEMENTAL,
    cents,
    checked,
    file_winter_month,
    findings,
)
from tests.filings.offices import file_decoupling
from tests.tariff_setup import set_up_mechanism

DECEMBER, JANUARY = ("0.01", "0.05"), ("0.017", "0.0643")  # up to the tier, and above it
NOVEMBER_1 = date(2025, 11, 1)


def ppac_lines(bill, rates):
    if bill["service_class"] == "5":
        return {}
    above = max(bill["kwh"] - 1500, 0) if bill["service_class"] == "1" else 0
    return {PPAC: cents(bill["kwh"] - above, rates[0])} | ({SUPPLEMENTAL: cents(above, rates[1])} if above else {})


def kw_months(bill):
    """Of 91 days, those of October count 1/31 each, and so on."""
    days = [bill["start"] + timedelta(days=n) for n in range((bill["end"] - bill["start"]).days + 1)]
    months = 1 if len(days) < 36 else sum(Fraction(1, 30 if day.month == 11 else 31) for day in days)
    return bill["kw"] * months.numerator / months.denominator


def right_lines(bill):
    lines, rated_as = ppac_lines(bill, JANUARY), bill["oasc"] or bill["service_class"]
    if rated_as == "1":
        days = (bill["end"] - bill["start"]).days + 1
        interim_days = (bill["end"] - max(bill["start"], NOVEMBER_1)).days + 1
        lines[RDM] = cents(bill["kwh"], "0.001")
        lines[INTERIM] = cents(bill["kwh"] * Decimal("0.002") * interim_days / days)
    if rated_as == "2":
        lines[RDM] = cents(kw_months(bill), "-0.50")
    return lines


# Each mistake: the classes that can suffer it, and the lines that it bills instead. None leaves a line off.
MISTAKES = [
    (Cause.STALE, ("1", "2"), lambda bill: ppac_lines(bill, DECEMBER)),
    (Cause.SIGN, ("2",), lambda bill: {RDM: cents(kw_months(bill), "0.50")}),
    (Cause.SIGN, ("2", "11"), lambda bill: {PPAC: cents(bill["kwh"], "-0.017")}),
    (Cause.DECIMAL, ("1",), lambda bill: {RDM: cents(bill["kwh"], "0.01")}),
    (Cause.DECIMAL, ("2",), lambda bill: {PPAC: cents(bill["kwh"], "0.00017")}),
    (Cause.EXCLUDED, ("5",), lambda bill: {PPAC: cents(bill["kwh"], "0.017"), RDM: cents(bill["kwh"], "0.001")}),
    (Cause.EXCLUDED, ("2",), lambda bill: {SUPPLEMENTAL: cents(bill["kwh"] - 1500, "0.0643")}),
    (Cause.WRONG_CLASS, ("2",), lambda bill: {RDM: cents(bill["kwh"], "0.001")}),
    (Cause.WRONG_CLASS, ("1",), lambda bill: {RDM: cents(kw_months(bill), "-0.50")}),
    (Cause.TIER, ("1",), lambda bill: {PPAC: cents(bill["kwh"], "0.017"), SUPPLEMENTAL: None}),
    (Cause.TIER, ("1",), lambda bill: {SUPPLEMENTAL: cents(bill["kwh"] - 1500, "0.017")}),
    (Cause.NOT_BILLED, ("2",), lambda bill: {RDM: None}),
    (Cause.ROUNDING, ("2",), lambda bill: {PPAC: cents(bill["kwh"], "0.017") + Decimal("0.01")}),
    (Cause.UNEXPLAINED, ("2",), lambda bill: {PPAC: cents(bill["kwh"], "0.017") + Decimal("3.33")}),
]


def a_bill(random, number, classes, least_kwh):
    code, end = random.choice(classes), date(2026, 1, random.randint(2, 25))
    return {
        "account": f"{number:07d}",
        "service_class": code,
        "oasc": random.choice("125") if code == "11" else "",
        "start": end - timedelta(days=random.choice([28, 31, 90])),
        "end": end,
        "issued": end + timedelta(days=2),
        "kwh": random.choice([1500, 1501, 5, 0])
        if not least_kwh and number % 9 == 0
        else random.randint(least_kwh, 4000),
        "kw": Decimal(random.randint(1000, 9999)).scaleb(-1),
    }


def test_every_planted_error_is_found_and_nothing_else(office):
    file_decoupling(office)
    parameters = {"base_cost_input": "0.02", "base_cost_sales": "0.02", "factor_of_adjustment": "1"}
    set_up_mechanism(office.utility, "ppac", {**parameters, "exempt_classes": "5"})
    file_winter_month(office, "2025-12", 270_000, 70_000)
    file_winter_month(office, "2026-01", 333_000, 84_300)
    random, rows, planted = Random(6), [], {}
    for number in range(1500):
        cause, classes, mistake = MISTAKES[number // 10 % len(MISTAKES)]
        wrong = number % 10 == 0
        bill = a_bill(random, number, classes if wrong else ("1", "2", "5", "11"), 1700 if wrong else 0)
        right, changed = right_lines(bill), mistake(bill) if wrong else {}
        for line, amount in changed.items():
            planted[bill["account"], line] = (bill["service_class"], cause, (amount or 0) - right.get(line, 0))
        rows += [{**bill, "line": line, "amount": due} for line, due in (right | changed).items() if due is not None]

    for extract in (rows, random.sample(rows, len(rows))):
        assert_finds(planted, extract, checked(office, extract))


def assert_finds(planted, rows, check):
    found = findings(check)
    assert len(found) == len(planted)
    assert {(f["account"], f["line"]): (f["service_class"], f["finding"], f["difference"]) for f in found} == planted
    assert all(rows[finding["row"] - 2]["account"] == finding["account"] for finding in found)
    counts, dollars = Counter(), Counter()
    for code, cause, difference in planted.values():
        counts[code, cause] += 1
        dollars[code, cause] += difference
    reported = {(row["service_class"], row["cause"]): row for row in check.report["classes"]}
    assert {key: row["lines"] for key, row in reported.items()} == counts
    assert {key: Decimal(row["net"]) for key, row in reported.items()} == dollars
    differences = [difference for _, _, difference in planted.values()]
    assert Decimal(check.report["mismatched"]["over"]) == sum(each for each in differences if each > 0)
    assert Decimal(check.report["mismatched"]["under"]) == -sum(each for each in differences if each < 0)
    assert check.report["right"] == sum((row["account"], row["line"]) not in planted for row in rows)
    assert check.report["unpriced"]["lines"] == 0
