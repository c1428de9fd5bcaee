"""What must hold for any input, on seeded random ones."""

from collections import Counter
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from random import Random

import pytest

from calculations import mechanisms
from calculations.engine.months import Month
from tests.cases import build, calculate, figures
from tests.examples import EXAMPLES, series, times

seeded = pytest.mark.parametrize("seed", range(12))


def number(random, least, most, places=2):
    return Decimal(random.randint(int(least * 10**places), int(most * 10**places))).scaleb(-places)


def exact_figures(name, case):
    printed = figures(mechanisms.get(name).calculate(case), hourly=True)
    return {label: Fraction(value) for label, value in printed.items()}


@seeded
def test_mpc_adds_up_to_the_cent_and_its_peak_rates_are_revenue_neutral(seed):
    random, month = Random(seed), Month(2023, 1) + seed
    groups, cost = [f"g{index}" for index in range(random.randint(2, 6))], number(random, 1, 9e7)
    start = random.randint(0, 15)
    end = start + random.randint(1, 8)
    parameters = {"zone": "Z", "time_of_use_group": "g0", "peak_start[s]": start, "peak_end[s]": end}
    parameters |= {f"factor_of_adjustment[{group}]": number(random, 1, 1.2, 4) for group in groups}
    loads = {group: series(group, month, lambda at: number(random, 1, 900, 1)) for group in groups}
    case = build(
        month + 1,
        parameters | {"tariff_holidays": "none"},
        mpc_costs=[(month, "Energy", cost)],
        sales_forecast=[(month + 1, group, random.randint(1, 10**8), random.randint(10**6, 10**8)) for group in groups],
        prices=series("Z", month, lambda at: number(random, -20, 300)),
        load_shapes=[row for own in loads.values() for row in own],
    )
    got = exact_figures("mpc", case)
    assert sum(got[f"allocated_cost[{group}]"] for group in groups) == cost
    peak = sum(load for _, at, load in loads["g0"] if at.weekday() < 5 and start <= at.hour < end)
    share = Fraction(peak) / Fraction(sum(load for *_, load in loads["g0"]))
    average = share * got["mpc_on_peak[s]"] + (1 - share) * got["mpc_off_peak[s]"]
    assert abs(average - got["mpc[g0]"]) <= Fraction("0.00001")


@seeded
def test_the_winter_ppacs_together_recover_the_months_cost(seed):
    random = Random(seed)
    base, factor = number(random, 0.01, 0.03, 6), number(random, 1, 1.1, 4)
    hydro, market = ((number(random, 1e4, 9e5), random.randint(10**6, 2 * 10**7)) for _ in range(2))
    tier = random.randint(1, market[1] * 9 // 10)
    case = build(
        "2025-01",
        {"base_cost_input": base, "base_cost_sales": base * factor, "factor_of_adjustment": factor},
        power_costs=[("2024-12", "A", "base", "Energy", *hydro), ("2024-12", "B", "supplemental", "Energy", *market)],
        tier_sales=[("2024-12", tier)],
    )
    got, sales = exact_figures("ppac", case), (hydro[1] + market[1]) / Fraction(factor)
    revenue = sales * Fraction(base * factor) + tier * got["supplemental_ppac"] + (sales - tier) * got["base_ppac"]
    assert abs(revenue - Fraction(hydro[0] + market[0])) <= (sales - tier) * Fraction("0.0000005")


@seeded
def test_nypa_and_balance_add_up_to_the_meter_in_every_hour_and_in_all(seed):
    random = Random(seed)
    first = random.choice([date(2025, 3, 7), date(2025, 10, 31)])
    last, change = first + timedelta(days=5), first + timedelta(days=random.randint(0, 4))
    readings = [("A", at, number(random, 0, 900, 3)) for at in times(first, last, random.choice([5, 15, 30, 60]))]
    demand = number(random, 1, 4000, 1)
    case = build(
        Month.of(last),
        rny_allocations=[
            ("A", 2000, random.randint(1, 2000), "2020-01-01", change),
            ("A", 900, random.randint(1, 900), change + timedelta(days=1)),
        ],
        rny_bills=[("A", first, last, demand, None, "yes", 1000)],
        meter_intervals=readings,
    )
    got, metered = exact_figures("rny", case), Counter()
    for _, at, kwh in readings:
        metered[at.replace(minute=0).isoformat(timespec="minutes")] += Fraction(kwh)
    for hour, kwh in metered.items():
        assert got[f"hourly_nypa_kwh[A/{hour}]"] + got[f"hourly_balance_kwh[A/{hour}]"] == kwh
    assert got[f"nypa_kwh[A/{last}]"] + got[f"balance_kwh[A/{last}]"] == metered.total()
    assert got[f"nypa_kw[A/{last}]"] + got[f"balance_kw[A/{last}]"] == demand
    by_hour = sum(got[f"hourly_nypa_kwh[A/{hour}]"] for hour in metered)
    assert abs(by_hour - got[f"nypa_kwh[A/{last}]"]) <= Fraction("0.0005") + len(metered) * Fraction("0.0000005")


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_order_of_rows_changes_nothing(name):
    expected, inputs = calculate(name).as_json(hourly=True), EXAMPLES[name]()
    for seed in range(3):
        random = Random(seed)
        shuffled = {key: random.sample(rows, len(rows)) for key, rows in inputs.items() if isinstance(rows, list)}
        parameters = list(inputs.get("parameters", {}).items())
        shuffled["parameters"] = dict(random.sample(parameters, len(parameters)))
        assert mechanisms.get(name).calculate(build(**inputs | shuffled)).as_json(hourly=True) == expected
