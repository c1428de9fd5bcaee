"""Every account through five years of noisy sales, corrections and adjustments, and then two quiet ones.

Each month is billed at the rate that the mechanism filed for it. The expected amounts are kept apart, in `Decimal`.
"""

from decimal import ROUND_HALF_UP, Decimal
from random import Random

import pytest

from calculations import mechanisms
from calculations.engine.months import Month
from tests.cases import FakeHistory, build, figures, table
from tests.definitions import compiled

FIRST = Month(2020, 5)
NOISY, EVERY = FIRST.through(FIRST + 59), FIRST.through(FIRST + 83)
AHEAD = FIRST.through(FIRST + 99)
SALES, COST, OPENING, INTEREST = 1_000_000, Decimal(50_000), Decimal("-7654.32"), Decimal("0.06")
RATE_OF_INTEREST = {"interest_rate": INTEREST, f"interest_rate@{EVERY[60].first_day}": 0}
FROM_ROUNDING = 65  # dollars that rounded rates may leave: half of $0.00001 a kWh, over thirteen months
CLAUSE = """
parameters.interest_rate = {}
datasets.costs.columns.amount = {}
datasets.billing.columns.amount = {}
steps.rate = { formula = "(fund.opening + costs.amount) / 1000000", places = 6 }
accounts.fund.owed = "costs.amount"
accounts.fund.billed = "billing.amount"
accounts.fund.interest = "(fund.opening + (fund.owed - fund.billed + fund.adjustment) / 2) * interest_rate / 12"
"""


def cents(amount):
    return Decimal(amount).quantize(Decimal("0.01"), ROUND_HALF_UP)


class Utility:
    """`costs`, `sales` and `billed` are by month. A subclass says how its mechanism reads and bills them."""

    key, rate_name, bears_interest, parameters = "", "", False, {}

    def __init__(self):
        self.costs, self.sales, self.billed, self.adjustments = {}, {}, {}, []
        self.history, self.rate = FakeHistory(), Decimal(0)
        self.mechanism = self.declared()
        (self.account,) = self.mechanism.accounts

    def declared(self):
        return mechanisms.get(self.name)

    def case(self, period):
        name = self.account.name
        rows = {
            self.account.balances.name: [(FIRST, name, self.key, OPENING)],
            self.account.adjustments.name: [(m, name, self.key, amount, "Ordered") for m, amount in self.adjustments],
            **self.rows(),
        }
        tables = (table(dataset, rows[dataset.name]) for dataset in self.mechanism.datasets if dataset.name in rows)
        return build(period, self.parameters).replacing(*tables)

    def is_due(self, month):
        return self.mechanism.has_period(month)

    def file(self, period):
        self.filed = figures(self.history.file(self.name, self.case(period)))
        self.rate = Decimal(self.filed[self.rate_name])

    def owed(self, month):
        return self.costs[month]

    def charge(self, month, kwh):
        return cents(self.rate * kwh)

    def closing(self, month):
        keeper = self.mechanism.accounting(self.account)
        return keeper.calculate(keeper.carry(self.case(month), self.history)).accounts[-1].closing.value


class Ppac(Utility):
    name, rate_name = "ppac", "ppac"
    parameters = {"base_cost_input": "0.02", "factor_of_adjustment": "1.05", "winter_months": "none"}
    parameters |= {"fiscal_year_start": 5, "reconciliation_months": "7 8 9"}

    def rows(self):
        return {
            "power_costs": [(m - 1, "NYPA", "base", "Energy", cost, 1_050_000) for m, cost in self.costs.items()],
            "ppac_billed": [(m, amount, self.sales[m]) for m, amount in self.billed.items()],
            "ppac_sales_forecast": [(m, SALES) for m in AHEAD],
        }

    def owed(self, month):
        return self.costs[month] - cents(self.sales[month] * Decimal("0.021"))

    def charge(self, month, kwh):
        return cents(self.rate * kwh) + cents(Decimal(self.filed.get("surcharge", 0)) * kwh)


class Misc(Utility):
    name, rate_name, parameters = "misc", "misc", {"bad_debt_rate": "1%", "working_capital_rate": "0.5%"}

    def rows(self):
        return {
            "misc_costs": [(m - 1, "Contracts", "ipp", cost) for m, cost in self.costs.items()],
            "misc_billed": self.billed.items(),
            "delivery_sales": [(m, SALES) for m in self.costs],
        }

    def owed(self, month):
        return cents(self.costs[month] * Decimal("1.015"))


class Mpa(Utility):
    """Its one group is allocated the whole cost, which the MPC spreads over the forecast."""

    name, key, rate_name = "mpa", "general", "mpa[general]"

    def rows(self):
        return {
            "mpc_recoveries": [(m, self.key, self.costs[m], amount, None, 0) for m, amount in self.billed.items()],
            "sales_forecast": [(m, self.key, SALES, SALES) for m in self.costs],
        }

    def is_due(self, month):
        return month >= FIRST + 3

    def charge(self, month, kwh):
        return cents(self.costs[month] / SALES * kwh) + cents(self.rate * kwh)


class CleanEnergy(Utility):
    name, rate_name, parameters = "clean-energy", "clean_energy", {"bad_debt_rate": "1%"}

    def rows(self):
        return {
            "clean_energy_costs": [(m, "ZEC", 12 * COST) for m in self.costs],
            "clean_energy_recoveries": [(m, self.costs[m], amount, "actual") for m, amount in self.billed.items()],
            "sales_forecast": [(m, "general", SALES, SALES) for m in AHEAD],
        }

    def owed(self, month):
        return cents(self.costs[month] * Decimal("1.01"))


class Rdm(Utility):
    """The cost is the target, and each kWh brings five cents of revenue."""

    name, key, rate_name, bears_interest = "rdm", "homes", "rdm[homes]", True
    parameters = {"rdm_unit[homes]": "kWh", "rdm_class[1]": "homes", "revenue_component[energy]": "included"}
    parameters |= RATE_OF_INTEREST

    def rows(self):
        return {
            "rdm_targets": [(m, self.key, cost) for m, cost in self.costs.items()],
            "delivery_revenues": [(m, 1, None, None, "energy", Decimal(kwh) / 20) for m, kwh in self.sales.items()],
            "delivery_forecast": [(m, self.key, SALES) for m in AHEAD],
            "rdm_billed": [(m, self.key, amount) for m, amount in self.billed.items()],
        }

    def is_due(self, month):
        return month.number == 7 and month > FIRST + 12

    def owed(self, month):
        return self.costs[month] - Decimal(self.sales[month]) / 20


class Clause(Utility):
    name, bears_interest, parameters = "rider", True, RATE_OF_INTEREST

    def declared(self):
        return compiled(CLAUSE)

    def rows(self):
        return {"costs": self.costs.items(), "billing": self.billed.items()}

    def file(self, period):
        self.rate = Decimal(figures(self.mechanism.calculate(self.case(period)))["rate"])


def live(utility, month, random):
    """A correction restates an earlier cost and refiles the rate, after half of the month's bills have gone out."""
    noisy = month in NOISY

    def noise(most):
        return Decimal(random.randint(-100 * most, 100 * most)) / 100 if noisy else 0

    utility.costs[month], sales = COST + noise(9000), SALES + int(noise(150_000))
    if utility.is_due(month):
        utility.file(month)
    billed = utility.charge(month, sales // 2)
    if noisy and random.random() < 0.2:
        utility.costs[random.choice(list(utility.costs))] += noise(20_000)
        if utility.is_due(month):
            utility.file(month)
    if noisy and random.random() < 0.2:
        utility.adjustments.append((month - random.randint(0, min(month.since(FIRST), 14)), noise(30_000)))
    utility.sales[month], utility.billed[month] = sales, billed + utility.charge(month, sales - sales // 2)


def expected_balance(utility, months):
    balance = OPENING
    for month in months:
        adjusted = sum(amount for posted, amount in utility.adjustments if posted == month)
        change = utility.owed(month) + adjusted - utility.billed[month]
        yearly = INTEREST if utility.bears_interest and month in NOISY else 0
        balance += change + cents((balance + change / 2) * yearly / 12)
    return balance


UTILITIES = [Ppac, Misc, Mpa, CleanEnergy, Rdm, Clause]


def test_every_built_in_with_an_account_is_here():
    assert {each.name for each in mechanisms.every() if each.accounts} == {each.name for each in UTILITIES[:-1]}


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("kind", UTILITIES)
def test_every_dollar_is_accounted_for_and_collected_once(kind, seed):
    utility, random = kind(), Random(seed)
    for month in NOISY:
        live(utility, month, random)
    assert utility.adjustments
    assert utility.closing(NOISY[-1]) == expected_balance(utility, NOISY)
    assert abs(expected_balance(utility, NOISY)) > FROM_ROUNDING

    for month in EVERY[len(NOISY) :]:
        live(utility, month, random)
    assert utility.closing(EVERY[-1]) == expected_balance(utility, EVERY)
    assert abs(expected_balance(utility, EVERY)) <= FROM_ROUNDING
