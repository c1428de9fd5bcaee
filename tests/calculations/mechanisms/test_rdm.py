from datetime import date

import pytest

from calculations import mechanisms
from calculations.engine.refusals import CaseRefusal
from tests.cases import FakeHistory, calculate, example, figures, published, rows_of
from tests.examples import months

TARGETS, REVENUES, FORECAST, RATES, BILLED = (
    rows_of("rdm", name)
    for name in ("rdm_targets", "delivery_revenues", "delivery_forecast", "rdm_rates", "rdm_billed")
)


def variances(parameters=None, **changes):
    got = figures(calculate("rdm", parameters, **changes))
    return got["variance[residential]"], got["variance[2]"]


def test_a_rate_year():
    # Interest is 1% a month from March, on 45,500 and 48,955; for class 2, on −5,250 and −5,802.50.
    assert figures(calculate("rdm")) == {
        "variance[residential]": "48000.00",
        "interest[residential]": "944.55",
        "closing_balance[residential]": "50944.55",
        "pending[residential]": "2000.00",
        "amount[residential]": "48944.55",
        "rdm[residential]": "0.004079",
        "variance[2]": "-6000.00",
        "interest[2]": "-110.53",
        "closing_balance[2]": "-6110.53",
        "pending[2]": "0.00",
        "amount[2]": "-6110.53",
        "rdm[2]": "-0.10",
    }


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("2025-08,1,,yes,energy,100", ("48000.00", "-6000.00")),
        ("2025-08,2,,yes,demand,100", ("48000.00", "-6100.00")),
        ("2025-08,11,1,,energy,100,10", ("47890.00", "-6000.00")),
        ("2025-08,11,5,,energy,100", ("48000.00", "-6000.00")),
        ("2025-08,1,,,sbc,100,10", ("48000.00", "-6000.00")),
        ("2025-06,SC 1,,,proration,100", ("47900.00", "-6000.00")),
        ("2026-05,99,,,unheard_of,100", ("48000.00", "-6000.00")),
    ],
)
def test_what_counts_as_actual_revenue(row, expected):
    assert variances(delivery_revenues=[*REVENUES, row]) == expected


def test_may_and_june_without_proration_are_warned_of():
    (warning,) = calculate("rdm", delivery_revenues=[*REVENUES, "2025-05,1,,,proration,0"]).warnings
    assert "no proration for 2025-06" in warning


def test_a_missing_target_is_the_latest_that_repeats():
    targets = [*TARGETS[1:], "2023-05,residential,7", "2024-05,residential,100001", "2026-05,residential,9"]
    assert variances({"targets_repeat_from": "2023-05"}, rdm_targets=targets)[0] == "48001.00"
    for repeat_from in ("2024-06", "none"):
        with pytest.raises(CaseRefusal, match="no target for the RDM class residential in 2025-05"):
            calculate("rdm", {"targets_repeat_from": repeat_from}, rdm_targets=targets)


def test_migrations_move_targets_by_rounded_twelfths():
    moves = ["2023-01,residential,in,100", "2026-02,2,out,1200,2026-03", "2026-05,2,in,999", "2024-01,2,in,9,2025-04"]
    assert variances(rdm_migrations=moves) == ("48099.96", "-6200.00")


def test_pending_counts_rates_that_started_by_april_and_is_rounded_once():
    rates = [
        "residential,annual,0.001000002,2025-07,2026-06",
        "residential,interim,0.000000004,2026-02,2026-05",
        "residential,interim,5,2026-06,2027-04",
    ]
    assert figures(calculate("rdm", rdm_rates=rates))["pending[residential]"] == "2000.01"


def test_places_go_by_unit():
    got = figures(calculate("rdm", {"places[kW]": "4"}))
    assert (got["rdm[2]"], got["rdm[residential]"]) == ("-0.1018", "0.004079")


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"period": "2026-06"}, "must be July"),
        ({"delivery_revenues": REVENUES[5:]}, "delivery_revenues has no rows for 2025-05"),
        ({"delivery_revenues": REVENUES[1:]}, "no included revenue in 2025-05 for the RDM class residential"),
        ({"delivery_revenues": [*REVENUES, "2025-08,99,,,energy,1"]}, "unknown service_class: '99'"),
        ({"delivery_revenues": [*REVENUES, "2025-08,1,,,late_fee,1"]}, "unknown component: 'late_fee'"),
        ({"delivery_revenues": [*REVENUES, "2025-08,11,,,energy,1"]}, "no oasc for service_class 11"),
        ({"delivery_revenues": [*REVENUES, "2025-08,11,11,,energy,1"]}, "the oasc '11'"),
        ({"delivery_revenues": [*REVENUES, "2025-07,1,,,proration,1"]}, "only in May and June"),
        ({"delivery_revenues": [*REVENUES, "2025-05,1,,,proration,-1"]}, "negative proration of -1"),
        ({"rdm_targets": [*TARGETS, "2025-08,lamps,1"]}, "rdm_targets has an unknown rdm_class"),
        ({"rdm_migrations": ["2025-08,2,in,1,2025-07"]}, "until of 2025-07, before its month"),
        ({"rdm_opening": None}, "rdm_opening has no balance for the RDM class residential in 2025-05"),
        ({"rdm_billed": BILLED[:-1]}, "rdm_billed has no amount for the RDM class residential in 2026-04"),
        ({"rdm_rates": [*RATES, "2,interim,1,2026-03,2026-06"]}, "rdm_billed has no amount for the RDM class 2"),
        ({"rdm_rates": ["2,annual,1,2025-07,2025-06"]}, "ends in 2025-06, before its start"),
        ({"delivery_forecast": FORECAST[:-1]}, "no kw for the RDM class 2 in 2027-06"),
        ({"delivery_forecast": FORECAST[26:]}, "no kwh for the RDM class residential in 2026-05"),
        ({"parameters": {"interest_rate": None}}, "interest_rate.*2025-05-01"),
        ({"parameters": {"rdm_class[2]": "shops"}}, r"rdm_class\[2\] is 'shops'"),
    ],
)
def test_refusals(changes, said):
    with pytest.raises(CaseRefusal, match=said):
        calculate("rdm", **changes)


def test_who_pays():
    homes, demand = (published("rdm")[f"rdm[{name}]"] for name in ("residential", "2"))
    assert (homes.service_classes, homes.usage.seasonal_excluded, homes.usage.oasc_classes) == (["1"], ("1",), ("11",))
    assert (demand.usage.quantity, demand.figure.step.unit, demand.figure.billed_on) == ("kw", "$/kW", 60_000)
    assert mechanisms.get("rdm").term(example("rdm")) == (date(2026, 7, 1), date(2027, 6, 30))


def next_july(history):
    """A year on target, with nothing billed and no interest."""
    year = months("2026-05", 12)
    case = example(
        "rdm",
        {"interest_rate@2026-05-01": "0"},
        period="2027-07",
        delivery_revenues=[f"{month},{row}" for month in year for row in ("1,,,energy,100000", "2,,,demand,50000")],
        delivery_forecast=[f"{m},{row}" for m in months("2027-05", 14) for row in ("residential,1000000", "2,,5000")],
        rdm_billed=[f"{month},{name},0" for month in year for name in ("residential", "2")],
    )
    return figures(history.calculate("rdm", case))


def test_the_next_year_opens_on_the_closing_balance_and_knows_the_rate():
    history = FakeHistory()
    history.file("rdm", example("rdm"))
    got = next_july(history)
    assert (got["closing_balance[residential]"], got["pending[residential]"]) == ("50944.55", "8158.00")


def test_a_correction_replaces_the_balance_and_what_is_pending():
    history = FakeHistory()
    history.file("rdm", example("rdm"), end=date(2027, 5, 14))
    history.file("rdm", example("rdm", {"interest_rate@2026-03-01": "0"}), start=date(2027, 5, 15))
    got = next_july(history)
    assert (got["closing_balance[residential]"], got["pending[residential]"]) == ("50000.00", "8000.00")
