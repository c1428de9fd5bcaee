from datetime import date

import pytest

from calculations import mechanisms
from calculations.engine.hours import hours_between
from calculations.engine.refusals import CaseRefusal
from tests.cases import FakeHistory, calculate, example, figures, refusal, rows_of
from tests.examples import series

PRICES = rows_of("escost", "prices")
NOON = "hourly_price[WEST/2D/primary/2016-07-01T12:00-04:00]"
DEARER = ["2016-07,WEST,8.00,0.2,0.25,0.002,0.001"]


@pytest.mark.parametrize(
    ("key", "price"),
    [
        ("2D/primary/2016-07-01T11", "0.03366"),  # (0.03 + 0.003) × 1.02
        ("2D/primary/2016-07-01T12", "0.14076"),  # (0.06 + 0.075 + 0.003) × 1.02
        ("2D/primary/2016-07-01T19", "0.14076"),
        ("2D/primary/2016-07-01T20", "0.03366"),
        ("2D/primary/2016-07-02T12", "0.06426"),  # a Saturday
        ("2D/primary/2016-07-04T12", "0.06426"),  # a holiday
        ("3A/primary/2016-07-01T15", "0.06426"),  # without its capacity tag
        ("1-L/secondary/2016-07-01T15", "0.08033"),  # without Super Peak
    ],
)
def test_hourly_prices(key, price):
    assert figures(calculate("escost"), hourly=True)[f"hourly_price[WEST/{key}:00-04:00]"] == price


def test_averages_are_weighted_by_load():
    # For 2D: 0.045 + 0.003 + 0.075 × 320 ÷ 992
    assert figures(calculate("escost")) == {
        "average_price[WEST/1-L/secondary]": "0.05483",
        "average_price[WEST/2D/primary]": "0.07364",
        "average_price[WEST/2D/secondary]": "0.09205",
        "average_price[WEST/3A/primary]": "0.04386",
    }


@pytest.mark.parametrize(("month", "hours"), [("2016-03", 743), ("2016-11", 721)])
def test_a_month_has_its_real_hours_and_prices_may_be_negative(month, hours):
    result = calculate(
        "escost",
        period=month,
        market_forecast=[f"{month},WEST,0,0,0,0.002,0.001"],
        prices=series("WEST", month, "-13"),
        load_shapes=series("2D", month, 1) + series("3A", month, 1),
    )
    prices = [value for key, value in figures(result, hourly=True).items() if "/3A/primary/" in key]
    assert prices == ["-0.01020"] * hours


def test_through_needs_only_its_days_and_spreads_capacity_over_the_whole_month():
    got = figures(calculate("escost", {"through": "2016-07-02"}, prices=PRICES[:48], load_shapes=None), hourly=True)
    assert len(got) == 4 * 48 and got[NOON] == "0.14076"


def test_refusals():
    assert "lacks 1 of its 48 hours" in refusal("escost", {"through": "2016-07-02"}, prices=PRICES[:47])
    assert "from 2016-07-01 to 2016-07-31" in refusal("escost", {"through": "2016-08-01"})
    assert "load_shapes has no rows" in refusal("escost", load_shapes=None)


def test_it_waits_for_the_months_statement():
    with pytest.raises(CaseRefusal, match="No Supply Service Charge Statement is on file for July 2016"):
        FakeHistory().calculate("escost", example("escost"))


def test_it_keeps_the_forecasts_and_parameters_that_were_filed():
    history = FakeHistory()
    history.file("supply", example("supply"))
    later = {
        "load_factor[2D]": "0.9",
        "tax_rate@2016-07-01": "9%",
        "tariff_holidays": "07-01",
        "class_kind[4]": "hourly",
    }
    result = history.calculate("escost", example("escost", later, market_forecast=DEARER))
    assert figures(result, hourly=True) == figures(calculate("escost"), hourly=True)


def test_a_correction_counts_once_it_is_in_force():
    history = FakeHistory()
    history.file("supply", example("supply"), end=date(2016, 7, 9))
    history.file("supply", example("supply", market_forecast=DEARER), start=date(2016, 7, 10))
    before, after = (
        history.calculate("escost", example("escost", {"through": f"2016-07-{day}"})) for day in ("09", "10")
    )
    assert figures(before, hourly=True)[NOON] == "0.14076"
    assert not any("in force only" in warning for warning in before.warnings)
    assert figures(after, hourly=True)[NOON] == "0.21726"
    assert "in force only from July 10, 2016" in after.warnings[0]


def test_a_price_is_weighted_by_its_classs_load_shape():
    weighting, day = mechanisms.get("escost").weighting, hours_between(date(2016, 7, 1), date(2016, 7, 1))
    loads = [weighting.series(example("escost"), f"WEST/{name}/secondary", day).total() for name in ("2D", "1-L")]
    assert loads == [32, 120]
