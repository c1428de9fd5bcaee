"""Where no account is kept, the copies of built-in mechanisms give the same figures, rates and refusals."""

import random
from collections import Counter
from decimal import Decimal

import pytest

from calculations import mechanisms
from calculations.definitions import compile_definition, library
from calculations.engine.months import Month
from calculations.engine.refusals import CaseRefusal
from portal.refusal import Refusal
from tests.cases import FakeHistory, build, example, figures
from tests.own_clauses import propose
from tests.tariff_setup import set_up_mechanism

ROUNDS = 120
GROUPS = {"mpc_group[1]": "general", "mpc_group[2]": "general", "mpc_group[6]": "sc6", "mpc_group[8]": "excluded"}
CLASSES = ("1", "2", "6", "8")
OF_ACCOUNTS = {"misc_true_up", "reconciliation_balance", "surcharge"} | {
    f"{name}_with_surcharge" for name in ("ppac", "base_ppac", "supplemental_ppac")
}


def copy_of(name):
    return compile_definition(library.entries()[f"own-{name}"].definition, stored=True)


def number(dice, least, most, places=0):
    return Decimal(dice.randint(least * 10**places, most * 10**places)).scaleb(-places)


def share(dice):
    return Decimal(dice.randint(0, 3000)).scaleb(-5)


def rarely(dice, odd, usual):
    return odd if dice.random() < 0.06 else usual


def ppac(dice):
    period, lag = Month(2025, dice.randint(1, 12)), dice.choice([None, 0, 2, 3])
    month = period - (1 if lag is None else lag)
    parameters = {
        "base_cost_input": share(dice) + Decimal("0.005"),
        "base_cost_sales": share(dice) + Decimal("0.005"),
        "factor_of_adjustment": 1 + share(dice),
        "ppac_lag_months": lag,
        "average_cost_places": dice.choice([None, "none", 4, 6]),
        "places": dice.choice([None, 4, 5]),
        "winter_months": dice.choice([None, None, "none", "6 7 8 9 10 11 12"]),
        "tier_kwh": dice.choice([None, 1000]),
        "tier_class": "1",
        "exempt_classes": dice.choice(["8", "none"]),
    }
    kwh = number(dice, 8_000_000, 15_000_000)
    costs = [
        (month, "Hydro", "base", "Energy", number(dice, 100_000, 400_000, 2), kwh),
        (month, "Grid", "base", "Wheeling", number(dice, -9_000, 40_000, 2), rarely(dice, kwh, None)),
        (month, "Market", "supplemental", "Energy", number(dice, 1, 300_000, 2), rarely(dice, None, kwh // 3)),
    ]
    sales = [(month, number(dice, 0, 5_000_000), dice.choice([None, number(dice, 0, 200_000, 2)]))]
    costs = rarely(dice, None, rarely(dice, costs[:2], costs))
    return build(period, parameters, CLASSES, power_costs=costs, tier_sales=rarely(dice, None, sales))


def misc(dice):
    period, lag = Month(2025, dice.randint(1, 12)), dice.choice([None, 0, 2])
    parameters = {"bad_debt_rate": share(dice), "working_capital_rate": share(dice), "cost_lag_months": lag}
    costs = [
        (
            *(period - (1 if lag is None else lag), f"Item {place}"),
            dice.choice(["generation", "ipp", "ancillary", "esco_ancillary", "psc_adjustment"]),
            *(number(dice, -90_000, 900_000, 2), dice.choice([None, number(dice, 0, 400_000, 2)])),
            rarely(dice, dice.choice([None, "2002-01-31", "2007-07-01"]), dice.choice(["2002-02-01", "2007-06-30"])),
        )
        for place in range(dice.randint(1, 5))
    ]
    sales = [(period, rarely(dice, 0, number(dice, 10**7, 10**9)))]
    return build(period, parameters, CLASSES, misc_costs=costs, delivery_sales=sales)


def forecast(dice, months):
    return [(month, group, 1, number(dice, 10**6, 10**8)) for month in months for group in ("general", "sc6")]


def mpa(dice):
    period, parameters = Month(2025, dice.randint(1, 12)), dict(GROUPS)
    if dice.random() < 0.7:
        parameters |= {"time_of_use_group": rarely(dice, None, "sc6"), "mpa_peak_periods": dice.choice([None, "apart"])}
        parameters |= {"peak_start[old]": 8, "peak_end[old]": 20, "peak_start[new]": 14, "peak_end[new]": 19}
    recoveries = [
        (
            *(period - 3, group, rarely(dice, None, number(dice, 10**5, 10**6, 2)), number(dice, 10**5, 10**6, 2)),
            *(dice.choice([None, number(dice, -9_000, 9_000, 2)]) for _ in range(2)),
        )
        for group in ("general", rarely(dice, "lamps", "sc6"))
    ]
    peaks = [(period - 3, name, *(share(dice) + Decimal("0.04") for _ in range(3))) for name in ("old", "new")]
    datasets = {"mpc_recoveries": recoveries, "mpc_peak_rates": rarely(dice, peaks[:1], peaks)}
    return build(period, parameters, CLASSES, sales_forecast=forecast(dice, [period]), **datasets)


def clean_energy(dice, period=None, *, sound=False):
    period = period or Month(2025, 4)
    parameters = {"bad_debt_rate": "0.0113", "bad_debt_rate@2024-09-01": "0.00871"}
    past = [
        (month, number(dice, 10**5, 10**6, 2), number(dice, 10**5, 10**6, 2), "actual")
        for month in (period - 13).through(period - 1)
    ]
    past[-1] = (*past[-1][:3], "forecast")
    sales, carried = forecast(dice, period.through(period + 11)), [(period, number(dice, -9_000, 9_000, 2), "12.34")]
    if not sound:
        early = [(*past[1][:3], "forecast"), *past[2:]]
        past = rarely(dice, None, rarely(dice, past[2:], rarely(dice, early, past)))
        sales, carried = rarely(dice, sales[:-1], sales), rarely(dice, None, carried)
    datasets = {"clean_energy_recoveries": past, "clean_energy_carryover": carried, "sales_forecast": sales}
    costs = [(period, program, number(dice, 10**5, 10**7, 2)) for program in ("REC", "ZEC")]
    return build(period, parameters, CLASSES, clean_energy_costs=costs, **datasets)


def outcome(mechanism, case, names):
    """All that reaches a bill, and whether it warns. The words that describe a usage may differ."""
    try:
        result = mechanism.calculate(case)
        rates = [rate.as_json() for rate in mechanism.publish(result).rates]
    except CaseRefusal:
        return None
    billed = {
        (rate["name"], rate["key"]): (
            *(rate[field] for field in ("value", "unit", "line", "service_classes")),
            rate["usage"] | {"description": ""},
        )
        for rate in rates
    }
    given = {label: value for label, value in figures(result).items() if label.partition("[")[0] in names}
    return given, billed, mechanism.term(case), len(result.warnings) > 0


@pytest.mark.parametrize(
    ("name", "make"), [("ppac", ppac), ("misc", misc), ("mpa", mpa), ("clean-energy", clean_energy)]
)
def test_a_copy_equals_its_built_in(name, make):
    built_in, copy, seen = mechanisms.get(name), copy_of(name), Counter()
    names = {kind.name for kind in built_in.figures}
    for seed in range(ROUNDS):
        case = make(random.Random(seed))
        expected = outcome(built_in, case, names)
        assert outcome(copy, case, names) == expected, seed
        seen.update([label.partition("[")[0] for label in expected[0]] if expected else ["refused"])
    assert set(seen) == {*names, "refused"} - OF_ACCOUNTS and seen["refused"] < ROUNDS / 2


def test_a_copy_may_not_drop_an_account_that_the_utility_keeps(office):
    set_up_mechanism(office.utility, "ppac", classes=("1", "8"))
    office.upload("ppac__opening_balances", "month,account,key,balance", "2025-01,power_cost,,100")
    text = library.entries()["own-ppac"].definition.text
    with pytest.raises(Refusal, match="would drop it. Add an account named power_cost"):
        propose(office, text, "2025-04")
    assert propose(office, text + '[accounts.power_cost]\nowed = "cost"\n', "2025-04").number == 101


def carried(history, mechanism, case):
    return mechanism.calculate(mechanism.carry(case, history))


def test_the_mpa_copy_takes_what_the_built_ins_filed():
    history, dice = FakeHistory(), random.Random(1)
    market = example("mpc")
    history.file("mpc", market)
    month, hours = market.period, [row for row in market.parameters.rows if row.name.startswith(("peak", "time"))]
    values = {f"{row.name}[{row.key}]": row.value for row in hours} | GROUPS | {"mpa_peak_periods": "apart"}
    earlier = [(month - 3, "general", 1700, 1000), (month - 3, "sc6", 100, 150)]
    history.file("mpa", build(month, GROUPS, CLASSES, sales_forecast=forecast(dice, [month]), mpc_recoveries=earlier))
    billed = [(month, "general", None, 78000, None, 600), (month, "sc6", 1, 35000, None, -50)]
    case = build(month + 3, values, CLASSES, sales_forecast=forecast(dice, [month + 3]), mpc_recoveries=billed)
    own = carried(history, copy_of("mpa"), case)
    assert figures(own) == figures(history.calculate("mpa", case))
    assert any(label.startswith("mpa_on_peak") for label in figures(own))
    assert any("differs from what was filed" in warning for warning in own.warnings)


def test_the_clean_energy_copy_carries_and_trues_up_as_the_built_in_does(monkeypatch):
    copy, theirs, own = copy_of("clean-energy"), FakeHistory(), FakeHistory()
    cases = [clean_energy(random.Random(year), Month(year, 4), sound=True) for year in (2024, 2025, 2026)]
    expected = [figures(theirs.file("clean-energy", case)) for case in cases]
    monkeypatch.setattr(mechanisms, "get", lambda name: copy)
    for case, right in zip(cases, expected, strict=True):
        assert figures(own.file("clean-energy", case)).items() >= right.items()
