from fractions import Fraction
from types import SimpleNamespace

from filings.statements.stakes import dollars_at_stake, sales_counted_once

FILING = SimpleNamespace(overcollected=None)
# Each is a name, a schedule, a value and its sales. Both schedules split the same 1,000 kWh.
SCHEDULES = [
    ("on", "A", "0.10", "400"),
    ("off", "A", "0.05", "600"),
    ("on", "B", "0.20", "100"),
    ("off", "B", "0.06", "900"),
]


def run_of(rates, supporting=()):
    figures = [
        {"name": name, "key": schedule, "value": value, "unit": "$/kWh"} | ({"billed_on": sales} if sales else {})
        for name, schedule, value, sales in [*rates, *supporting]
    ]
    published = [each | {"line": "Supply", "usage": {"schedule": each["key"]}} for each in figures[: len(rates)]]
    return SimpleNamespace(outcome=SimpleNamespace(figures=figures, publication={"rates": published}))


def test_the_average_stands_for_the_schedules_that_split_its_sales():
    run = run_of([*SCHEDULES, ("lighting", "", "-0.02", "50")], [("average", "", "0.07", "1000")])
    assert [(each.position, each.sales) for each in sales_counted_once(run)] == [(4, 50), (5, 1000)]
    assert dollars_at_stake(FILING, run) == 70 + 1


def test_with_no_average_the_schedule_that_comes_to_most_is_counted():
    run = run_of(SCHEDULES)
    assert sum(each.sales for each in sales_counted_once(run)) == 1000
    assert dollars_at_stake(FILING, run) == 20 + 54


def test_unknown_sales_leave_the_stake_unknown_unless_their_rate_is_zero():
    known = ("general", "", "0.01", "150")
    assert dollars_at_stake(FILING, run_of([known, ("other", "", "0.01", None)])) is None
    assert dollars_at_stake(FILING, run_of([known, ("other", "", "0.00", None)])) == Fraction("1.5")
