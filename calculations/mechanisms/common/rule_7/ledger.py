"""What bears on a class's balance in a Rate Year: its revenues, the rule for interest, and the earlier rates.

`account` keeps the balance. `post` and `reconcile` keep it as revision 1 did, to replay that revision's runs.
"""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple

from calculations.engine.case import Case
from calculations.engine.expressions import Constant, Expr, step, total
from calculations.engine.figures import Figure, FigureKind
from calculations.engine.months import Month, months_text
from calculations.engine.rows import Rows
from calculations.engine.tables import Row
from calculations.engine.units import DOLLARS
from calculations.mechanisms.common.rule_7 import tariff
from calculations.mechanisms.common.rule_7.datasets import ANNUAL, BILLED, OPENING, RATES
from calculations.mechanisms.common.rule_7.revenue import Revenue, Revenues, check_classes
from calculations.mechanisms.common.rule_7.years import closing_period

VARIANCE = FigureKind(
    "variance", "Variance", DOLLARS, "Σ(target − actual revenue).", tariff.YEAR_END_RULE, key="rdm_class"
)
INTEREST = FigureKind(
    "interest",
    "Interest",
    DOLLARS,
    "Σ of each month's (opening balance + half its change) × interest rate ÷ 12, rounded to cents. Parameters can "
    "put it on the opening balance alone, and take tax off that balance.",
    tariff.YEAR_END_RULE,
    key="rdm_class",
)


class Entry(NamedTuple):
    interest: Expr
    closing: Expr


class Year(NamedTuple):
    """One class's months so far, and their sums."""

    name: str
    months: Sequence[Revenue]
    target: Expr
    actual: Expr


def target_name(name: str) -> str:
    return f"Revenue target, {name}"


def actual_name(name: str) -> str:
    return f"Actual revenue, {name}"


def years(case: Case, months: Sequence[Month], revenues: Revenues | None = None) -> list[Year]:
    revenues = revenues or Revenues(case)
    monthly = [revenues.of(month) for month in months]
    found = []
    for name in revenues.classes:
        own = [by_class[name] for by_class in monthly]
        target = step(
            target_name(name),
            total(each.target for each in own),
            unit=DOLLARS,
            cite=tariff.YEAR_END_RULE,
            id=("year_target", name),
        )
        actual = step(
            actual_name(name),
            total(each.actual for each in own),
            unit=DOLLARS,
            cite=tariff.YEAR_END_RULE,
            id=("year_actual", name),
        )
        found.append(Year(name, own, target, actual))
    return found


def post(case: Case, name: str, opening: Expr, revenue: Revenue, billed: Expr | None) -> Entry:
    label, shortfall = f"{name}, {revenue.month}", revenue.target - revenue.actual
    change = step(
        f"Change, {label}",
        shortfall if billed is None else shortfall - billed,
        unit=DOLLARS,
        cite=tariff.MONTHLY_RULE,
        id=("change", name, revenue.month),
    )
    interest = step(
        f"Interest, {label}",
        accrued(case, opening, change, revenue.month).rounded(2),
        unit=DOLLARS,
        cite=tariff.YEAR_END_RULE,
        assumed=tariff.INTEREST_METHOD,
        id=("interest", name, revenue.month),
    )
    return Entry(
        interest,
        step(
            f"Balance, {label}",
            opening + change + interest,
            unit=DOLLARS,
            cite=tariff.TRUE_UP_RULE,
            id=("balance", name, revenue.month),
        ),
    )


def accrued(case: Case, opening: Expr, change: Expr, month: Month) -> Expr:
    """A month's interest, before rounding."""
    return _earning(case, opening, change, month) * case.parameters.number(tariff.INTEREST_RATE, month=month) / 12


def _earning(case: Case, opening: Expr, change: Expr, month: Month) -> Expr:
    """The balance that bears interest in a month."""
    on_average = case.parameters.setting(tariff.INTEREST_BALANCE, month=month) == tariff.AVERAGE
    balance = opening + change / 2 if on_average else opening
    tax = case.parameters.number(tariff.INTEREST_TAX, month=month)
    return balance * (1 - tax) if tax.value else balance


def reconcile(
    case: Case, year: Year, opening: Expr, billed: Callable[[Month], Expr | None] = lambda month: None
) -> tuple[list[Figure], Expr]:
    """The variance and interest figures, and the closing balance."""
    balance, interest = opening, []
    for revenue in year.months:
        earned, balance = post(case, year.name, balance, revenue, billed(revenue.month))
        interest.append(earned)
    return [VARIANCE.of(year.target - year.actual, 2, year.name), INTEREST.of(total(interest), 2, year.name)], balance


def filed_rates(case: Case, test: Callable[[Row], bool]) -> Rows:
    for row in case.table(RATES).rows:
        if row["end"] < row["start"]:
            problem = f"has a rate that ends in {row['end']}, before its start in {row['start']} ({row.origin})."
            raise Rows(RATES, [row]).refusal(problem)
    return check_classes(case, case.find(RATES, test=test))


class Account:
    """One class's opening balance, rates and billing in a Rate Year."""

    def __init__(self, case: Case, name: str, rate_year: Sequence[Month]) -> None:
        self.case, self.name, self.may, april = case, name, rate_year[0], rate_year[-1]
        self.rates = filed_rates(case, lambda row: row["start"] <= april and row["end"] >= self.may).where(
            rdm_class=name
        )
        for one, other in combinations(sorted(self.rates.where(kind=ANNUAL), key=lambda row: row["start"]), 2):
            if shared := other["start"].through(min(one["end"], other["end"])):
                case.warn(f"rdm_rates has two annual rates for {name} in {months_text(shared)}. Both are counted.")

    def opening(self) -> Expr:
        rows = check_classes(self.case, self.case.find(OPENING, self.may)).where(rdm_class=self.name)
        if rows:
            return rows.cell("balance")
        if self.rates.where(kind=ANNUAL):
            raise rows.refusal(
                f"has no balance for the RDM class {self.name} in {self.may}, though it had an annual rate in force. "
                "It is the closing_balance of the annual statement for "
                f"{closing_period(self.may, self.case.parameters).label}."
            )
        return Constant(0)

    def billed(self, month: Month) -> Expr | None:
        rows = check_classes(self.case, self.case.find(BILLED, month)).where(rdm_class=self.name)
        in_force = any(rate["start"] <= month <= rate["end"] for rate in self.rates)
        if in_force and not rows:
            raise rows.refusal(f"has no amount for the RDM class {self.name} in {month}, when a rate was in force.")
        if not self.rates and any(row["amount"] for row in rows):
            self.case.warn(
                f"rdm_billed has amounts for {self.name}, but rdm_rates has no rate for it in the Rate Year."
            )
        return rows.sum("amount") if rows else None
