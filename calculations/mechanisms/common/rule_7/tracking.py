"""A Rate Year so far: every class's ledger, and whether an interim statement has become possible."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import TypeVar

from calculations.engine.accounts import Ledger
from calculations.engine.case import Case
from calculations.engine.expressions import Expr
from calculations.engine.history import History
from calculations.engine.mechanism import Need, Tracker
from calculations.engine.months import Month
from calculations.engine.parameters import Parameters
from calculations.engine.progress import Progress, ProgressMonth
from calculations.engine.refusals import CaseRefusal
from calculations.mechanisms.common.rule_7 import carrying, eligibility
from calculations.mechanisms.common.rule_7.account import ACCOUNT, Ledgers, from_balance
from calculations.mechanisms.common.rule_7.datasets import BILLED, MIGRATIONS, OPENING, RATES, REVENUES, TARGETS
from calculations.mechanisms.common.rule_7.ledger import Account
from calculations.mechanisms.common.rule_7.revenue import Revenue, Revenues
from calculations.mechanisms.common.rule_7.tariff import UNIT
from calculations.mechanisms.common.rule_7.years import rate_year, rate_year_name

T = TypeVar("T")


class Gaps(dict[str, str]):
    """The first refusal over each dataset or parameter. The report goes on as far as it can without it."""

    def attempt(self, work: Callable[[], T]) -> T | None:
        try:
            return work()
        except CaseRefusal as refusal:
            self.setdefault(refusal.dataset or refusal.parameter, str(refusal))
            return None


def needs(period: Month, parameters: Parameters) -> list[Need]:
    months = rate_year(period, parameters)
    wanted = {TARGETS: None, MIGRATIONS: None, RATES: None, REVENUES: months, BILLED: months, OPENING: months[:1]}
    return [Need(dataset, span, optional=True) for dataset, span in wanted.items()]


def carry(case: Case, history: History) -> Case:
    first = rate_year(case.period, case.parameters)[0]
    return carrying.with_rates(carrying.with_opening(case, history, first), history)


def report(case: Case) -> Progress:
    """The ledger covers the period's Rate Year. The verdict is on an interim that would take effect in the period."""
    case, months, gaps = case.replacing(), rate_year(case.period, case.parameters), Gaps()
    monthly = list(months_so_far(case, months, gaps))
    revenues, opening, classes = gaps.attempt(partial(Revenues, case)), {}, {}
    for name in case.parameters.keys(UNIT, required=False):
        account = gaps.attempt(partial(Account, case, name, months))
        own = (
            gaps.attempt(partial(Ledgers(case, revenues).of_year, account, months[-1]))
            if account and revenues
            else None
        )
        balance = gaps.attempt(partial(own.part, "opening", months[0])) if own else None
        opening[name] = _value(balance)
        classes[name] = list(_months(own, [by_class[name] for by_class in monthly], gaps))
    return Progress(
        rate_year_name(case.period, case.parameters),
        months,
        opening,
        classes,
        dict(accumulated_variance(monthly)),
        eligibility.band_percent(case),
        *verdict(case),
        list(gaps.values()),
    )


def months_so_far(case: Case, months: Sequence[Month], gaps: Gaps) -> Iterator[dict[str, Revenue]]:
    held, revenues = set(months) & set(case.table(REVENUES).partitions), gaps.attempt(partial(Revenues, case))
    for month in months[0].through(max(held)) if held else ():
        by_class = gaps.attempt(partial(revenues.of, month)) if revenues else None
        if by_class is None:
            return
        yield by_class


def entries(
    account: Account | None, balance: Expr | None, revenues: Sequence[Revenue], gaps: Gaps
) -> Iterator[ProgressMonth]:
    """One class's months, from a given opening balance."""
    own = from_balance(account, balance, revenues) if account and revenues else None
    return _months(own, revenues, gaps)


def _months(own: Ledger | None, revenues: Sequence[Revenue], gaps: Gaps) -> Iterator[ProgressMonth]:
    for month, target, actual in revenues:
        parts = ("billed", "interest", "closing", "adjustment")
        known = (_value(gaps.attempt(partial(own.part, part, month))) if own else None for part in parts)
        yield ProgressMonth(month, target.value, actual.value, *known)


def accumulated_variance(monthly: Sequence[dict[str, Revenue]]) -> Iterator[tuple[Month, Fraction]]:
    target = actual = Fraction()
    for by_class in monthly:
        months, targets, actuals = zip(*by_class.values(), strict=True)
        target += sum(each.value for each in targets)
        actual += sum(each.value for each in actuals)
        if target > 0:
            yield months[0], 100 * (actual - target) / target


def verdict(case: Case) -> tuple[bool, str]:
    try:
        years, percent = eligibility.eligible(case)
    except CaseRefusal as refusal:
        return False, str(refusal)
    return (
        True,
        f"An interim RDM may be filed for {case.period.label}. {eligibility.standing(case, years, percent.value)}",
    )


def _value(amount: Expr | None) -> Fraction | None:
    return None if amount is None else amount.value


TRACKER = Tracker("Revenue decoupling", needs, carry, report, (ACCOUNT,))
