import json
from datetime import date, timedelta
from fractions import Fraction

import pytest

from calculations.engine.expressions import Constant
from calculations.engine.hours import hours_between
from calculations.engine.refusals import CaseRefusal
from calculations.mechanisms.common.market import PRICES
from calculations.mechanisms.common.rny_data import INTERVALS
from tests.cases import build, calculate
from tests.examples import times

DAY = date(2025, 11, 2)
HOURS, TIMES = hours_between(DAY, DAY), times(DAY, DAY)


def prices(rows, zone="WEST"):
    return build("2025-11", prices=rows).hourly(PRICES, zone, HOURS)


def values(series):
    return [Fraction(numerator, series.values.denominator) for numerator in series.values.numerators]


WEST = [("WEST", at, index) for index, at in enumerate(TIMES)]
NORTH = [("NORTH", at, 99) for at in TIMES]


@pytest.mark.parametrize(
    "rows",
    [
        NORTH + WEST,
        NORTH + WEST[::-1],
        [row for pair in zip(WEST, NORTH, strict=True) for row in pair],
        WEST[9:] + NORTH + WEST[:9],
        [("west", *row[1:]) for row in WEST[:9]] + WEST[9:],
        [("WEST", TIMES[0] - timedelta(hours=5), 7), *WEST, ("WEST", TIMES[-1] + timedelta(hours=1), 7)],
    ],
    ids=["in order", "backwards", "interleaved", "in two parts", "two spellings", "with other days"],
)
def test_a_series_is_found_however_its_rows_lie(rows):
    west = prices(rows)
    assert values(west) == west.rows["lbmp"].to_list() == list(range(25))


def test_an_empty_table_has_no_series():
    with pytest.raises(CaseRefusal, match="zone WEST has no rows"):
        prices([])


def test_prices_finer_than_hourly_are_refused_and_not_added_up():
    with pytest.raises(CaseRefusal, match="row for 2025-11-02T00:30-04:00, but it must have one row an hour"):
        prices([("WEST", at, 1) for at in times(DAY, DAY, minutes=30)])


def test_a_stray_reading_cannot_stand_in_for_a_missing_one():
    readings = times(DAY, DAY, minutes=15)
    readings[50] += timedelta(minutes=5)
    case = build("2025-11", meter_intervals=[("1", at, 1) for at in readings])
    with pytest.raises(CaseRefusal, match="15-minute readings, and 1 that fall between them: 2025-11-02T11:35"):
        case.hourly(INTERVALS, "1", HOURS)


def test_hourly_arithmetic_is_exact_at_any_size():
    price = prices([("WEST", at, "99999999999999999.99") for at in TIMES])
    one = Fraction("99999999999999999.99")
    formula = (1 - price * price * price / 7) + Constant(Fraction(1, 3))
    assert values(formula) == [Fraction(4, 3) - one**3 / 7] * 25
    assert formula.sum().value == 25 * (Fraction(4, 3) - one**3 / 7)


@pytest.mark.parametrize("hourly", [False, True])
def test_the_json_text_is_the_json_whatever_an_account_is_called(hourly):
    account = 'Café "7" \\ {x}'
    result = calculate(
        "rny",
        rny_allocations=[(account, 3, 1, "2020-01-01")],
        rny_bills=[(account, "2025-03-01", "2025-03-01", 1, 5, "yes", 1)],
        meter_intervals=[(account, at, -1) for at in times("2025-03-01", "2025-03-01")],
    )
    assert result.warnings
    assert "".join(result.json_pieces(hourly=hourly)) == json.dumps(result.as_json(hourly=hourly))


def test_hourly_ties_go_away_from_zero():
    rounded = values(((prices(WEST) - 3) / 2).rounded(0))
    assert rounded[:7] == [-2, -1, -1, 0, 1, 1, 2]
