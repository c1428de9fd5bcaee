from decimal import Decimal

import pytest

from calculations import mechanisms
from calculations.engine.refusals import CaseRefusal
from calculations.workpaper import build_workpaper
from tests.cases import calculate, figures, refusal, rows_of
from tests.examples import times
from tests.spreadsheet import results_of

SPELLS, BILLS, READINGS = (rows_of("rny", name) for name in ("rny_allocations", "rny_bills", "meter_intervals"))
NAMES = ("nypa_kwh", "balance_kwh", "billing_ratio", "nypa_kw", "balance_kw", "capacity_share")


def split(result, key):
    return [figures(result)[f"{name}[{key}]"] for name in NAMES]


def test_an_interval_billed_account_over_the_short_day():
    # 71 hours of 100 kWh, at 300 ÷ 900
    result = calculate("rny")
    assert split(result, "001/2025-03-10") == ["2366.667", "4733.333", "0.333333", "300.000", "600.000", "0.500000"]
    hourly = {key: value for key, value in figures(result, hourly=True).items() if key.startswith("hourly")}
    assert len(hourly) == 2 * 71
    assert hourly["hourly_nypa_kwh[001/2025-03-09T03:00-04:00]"] == "33.333333"
    assert hourly["hourly_balance_kwh[001/2025-03-09T01:00-05:00]"] == "66.666667"


def test_energy_is_prorated_by_clock_hours_and_demand_follows_the_last_spell():
    # (47 hours × 1 + 24 hours × 0.625) ÷ 71
    expected = ["62000.000", "9000.000", "0.625000", "250.000", "150.000", "1.000000"]
    assert split(calculate("rny"), "002/2025-03-10") == expected


def test_hours_outside_every_spell_get_no_nypa_energy():
    result = calculate("rny", rny_allocations=SPELLS[:2])
    assert split(result, "002/2025-03-10")[:4] == ["47000.000", "24000.000", "1.000000", "400.000"]


def test_two_interval_bills_in_one_month_each_have_their_own_ratio():
    bills = ["001,2025-03-08,2025-03-08,600,,yes,600", "001,2025-03-09,2025-03-10,1200,,yes,600"]
    result = calculate("rny", rny_bills=bills)
    got = figures(result, hourly=True)
    assert [got[f"hourly_nypa_kwh[001/2025-03-{hour}:00-05:00]"] for hour in ("08T23", "09T00")] == [
        "50.000000",
        "25.000000",
    ]
    in_workpaper = results_of(build_workpaper(mechanisms.get("rny"), result))
    assert {f"{name}[{key}]": value for (name, key), value in in_workpaper.items()} == {
        label: Decimal(value) for label, value in got.items()
    }


def test_only_bills_that_end_in_the_period_are_split():
    bills = [*BILLS, "002,2025-03-11,2025-03-31,500,10,no,1", "002,2025-04-01,2025-04-30,500,10,no,1"]
    keys = {figure.key for figure in calculate("rny", rny_bills=bills).figures}
    assert keys == {"001/2025-03-10", "002/2025-03-10", "002/2025-03-31"}


@pytest.mark.parametrize(("kwh", "warns"), [("7107.1", False), ("7107.2", True), ("7092.8", True)])
def test_intervals_overrule_the_bills_kwh_with_a_warning_past_a_thousandth(kwh, warns):
    result = calculate("rny", rny_bills=[f"001,2025-03-08,2025-03-10,900,{kwh},yes,600", BILLS[1]])
    assert figures(result)["nypa_kwh[001/2025-03-10]"] == "2366.667"
    assert bool(result.warnings) == warns


def test_an_account_with_an_allocation_and_no_bill_is_warned_of():
    assert calculate("rny", rny_allocations=[*SPELLS, "003,1,1,2020-01-01"]).warnings == [
        "No bill ends in 2025-03 for these accounts with an allocation: 003."
    ]


def test_a_meter_changed_within_a_bill_is_taken_with_a_warning():
    readings = [("001", at, "100") for at in times("2025-03-08", "2025-03-08")] + READINGS[96:]
    result = calculate("rny", meter_intervals=readings)
    assert figures(result, hourly=True) == figures(calculate("rny"), hourly=True)
    assert "changes from hourly to 15-minute readings at 2025-03-09T00:00-05:00" in result.warnings[0]


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"meter_intervals": READINGS[:5] + READINGS[6:]}, "lacks 1 of its 284 15-minute intervals: 2025-03-08T01:15"),
        ({"meter_intervals": READINGS[:-1]}, "lacks 1 of its 284 15-minute intervals: 2025-03-10T23:45"),
        ({"meter_intervals": READINGS[1:]}, "lacks 1 of its 284 15-minute intervals: 2025-03-08T00:00"),
        ({"meter_intervals": READINGS[:5] + READINGS[8:]}, "lacks 3 of its 284 15-minute intervals"),
        ({"meter_intervals": READINGS[:-3]}, "lacks 3 of its 284 15-minute intervals"),
        ({"meter_intervals": READINGS[4:]}, "account 001 lacks 1 of its 71 hours"),
        ({"meter_intervals": [("1", *row[1:]) for row in READINGS]}, "account 001 has no rows.$"),
        ({"meter_intervals": None}, "meter_intervals has no rows for 001"),
        ({"rny_bills": None}, "rny_bills has no rows for 2025-03"),
        ({"rny_bills": ["002,2025-03-08,2025-03-10,400,,no,200"]}, "rny_bills has no kwh for account 002"),
        ({"rny_bills": [*BILLS, "002,2025-03-10,2025-04-09,1,1,no,1"]}, "Account 002: rny_bills has overlapping"),
        ({"rny_bills": ["002,2025-03-11,2025-03-10,1,1,no,1"]}, "bill that ends before it starts"),
        ({"rny_allocations": [*SPELLS, "001,1,1,2025-01-01"]}, "Account 001: rny_allocations has overlapping"),
        ({"rny_allocations": ["001,400,401,2020-01-01", *SPELLS[1:]]}, "401, above the awarded_kw of 400"),
        ({"rny_allocations": ["001,400,300,2025-03-11", *SPELLS[1:]]}, "Account 001: .*no spell that touches"),
    ],
)
def test_refusals(changes, said):
    with pytest.raises(CaseRefusal, match=said):
        calculate("rny", **changes)


def test_one_message_names_every_bad_account_and_no_good_one():
    bills = [*BILLS, "003,2025-03-01,2025-03-31,1,1,no,1", "004,2025-03-01,2025-03-31,1,1,no,1"]
    said = refusal(
        "rny", rny_bills=bills, rny_allocations=[*SPELLS, "004,1,2,2020-01-01"], meter_intervals=READINGS[1:]
    )
    assert [line[:11] for line in said.splitlines()] == ["3 accounts ", "Account 001", "Account 003", "Account 004"]


def test_nothing_that_is_published_names_an_account():
    publication = mechanisms.get("rny").publish(calculate("rny"))
    assert not publication.rates and not publication.notes
    assert [fact.value for fact in publication.facts] == ["2", "64,366.667", "13,733.333"]
