"""The annual Revenue Decoupling Mechanism: a Rate Year's gap between target and actual delivery revenue.

A Rate Year runs from May to April and the rate from July to June, unless `rate_year_start` and `rdm_effective_month`
say otherwise. A change of either makes one shorter or longer year. Each RDM class has a monthly ledger: change =
target − actual − RDM amounts billed + any adjustments. Its balance carries into the next year, which trues up whatever
a rate collected too much or too little.

Actual revenue is amount + discount over the included components, without excluded classes and seasonal service. Every
class needs some in every month. `proration` is allowed only in a Rate Year's first two months, and never below
zero. A month with no target repeats an earlier year's, back to `targets_repeat_from`. Each migration moves the target
by a twelfth of its yearly revenue, rounded to cents, for as long as it lasts.

A class that had an annual rate in force needs an opening balance. Each month in which any rate was in force needs the
amount billed.
"""

from collections.abc import Iterator

from calculations.engine.accounts import AccountMonth
from calculations.engine.case import Case
from calculations.engine.citations import Assumption
from calculations.engine.expressions import Expr, step, total
from calculations.engine.figures import Figure, FigureKind, Result
from calculations.engine.history import History
from calculations.engine.mechanism import Mechanism, Need
from calculations.engine.months import Month
from calculations.engine.parameters import Parameters
from calculations.engine.publication import EffectiveSpan, Fact, FilingType, Publication
from calculations.engine.refusals import CaseRefusal
from calculations.engine.units import DOLLARS, PER_KW, PER_KWH
from calculations.mechanisms.common.rule_7 import carrying, ledger, rates, tariff, years
from calculations.mechanisms.common.rule_7.account import ACCOUNT, CORRECTION, KEEPING, RECOVERY, Ledgers, year_end
from calculations.mechanisms.common.rule_7.datasets import (
    BILLED,
    FORECAST,
    MIGRATIONS,
    OPENING,
    RATES,
    REVENUES,
    TARGETS,
)
from calculations.mechanisms.common.rule_7.forecasts import FORECASTS
from calculations.mechanisms.common.rule_7.ledger import INTEREST, VARIANCE, Account
from calculations.mechanisms.common.rule_7.revenue import Revenues
from calculations.mechanisms.common.rule_7.tariff import JULY_TO_JUNE, TRUE_UP_RULE, YEAR_END_RULE
from calculations.mechanisms.common.rule_7.years import DEFAULTS

PENDING_COLLECTION = Assumption(
    "rdm-pending",
    "What rates on file will still collect after April is taken off, or it would be collected twice.",
    general="What rates on file will still collect after the Rate Year is taken off, or it would be collected twice.",
)

CLOSING = FigureKind(
    "closing_balance",
    "Closing balance",
    DOLLARS,
    "Opening balance + variance − RDM amounts billed + adjustments + interest, at the end of the Rate Year.",
    TRUE_UP_RULE,
    key="rdm_class",
)
PENDING = FigureKind(
    "pending",
    "Still to be billed",
    DOLLARS,
    "Σ rate × forecast units, over the months after the Rate Year in which rates that started by then still run.",
    TRUE_UP_RULE,
    key="rdm_class",
    assumed=PENDING_COLLECTION,
)
AMOUNT = FigureKind(
    "amount", "Amount to collect", DOLLARS, "Closing balance − what is still to be billed.", YEAR_END_RULE, "rdm_class"
)
RDM = FigureKind(
    "rdm",
    "RDM Adjustment",
    f"{PER_KWH} or {PER_KW}",
    "That amount ÷ forecast units until the next annual rate.",
    YEAR_END_RULE,
    key="rdm_class",
    assumed=JULY_TO_JUNE,
)


def reconciled(period: Month, parameters: Parameters = DEFAULTS) -> tuple[Month, ...]:
    return years.reconciled(period, parameters)


def collected(period: Month, parameters: Parameters = DEFAULTS) -> tuple[Month, ...]:
    return period.through(years.collection(period, parameters)[-1])


def needs(period: Month, parameters: Parameters) -> list[Need]:
    months = reconciled(period, parameters)
    between = years.rate_year(period, parameters)[0].through(period - 1)
    return [
        Need(TARGETS, None),
        Need(REVENUES, months),
        Need(FORECAST, collected(period, parameters)),
        *([Need(FORECAST, between, optional=True)] if between else []),
        Need(MIGRATIONS, None, optional=True),
        Need(OPENING, months[:1], optional=True),
        Need(RATES, None, optional=True),
        Need(BILLED, months, optional=True),
    ]


def compute(case: Case) -> Iterator[Figure | AccountMonth]:
    months, revenues = months_to_reconcile(case), Revenues(case)
    ledgers = Ledgers(case, revenues)
    for year in ledger.years(case, months, revenues):
        account = Account(case, year.name, months)
        figures, closing = year_end(ledgers.of_year(account, months[-1]), year)
        yield from (*figures, *rate_from(account, closing, months[-1]))


def months_to_reconcile(case: Case) -> tuple[Month, ...]:
    """The months that the period reconciles. It refuses if there are none, or if any has no revenues."""
    months = reconciled(case.period, case.parameters)
    if not months:
        before = years.collection(case.period - 1, case.parameters)[0]
        raise CaseRefusal(
            f"No Rate Year has ended since the annual statement for {before.label}, so there is nothing to reconcile "
            f"in {case.period.label}. Date the change of month so that it comes before that statement.",
            parameter=tariff.EFFECTIVE_MONTH.name,
        )
    case.rows(REVENUES, *months)
    return months


def rate_from(account: Account, closing: Expr, last: Month) -> Iterator[Figure]:
    """A class's figures from its balance at the end of the month `last` to its rate."""
    case, name = account.case, account.name
    pending = PENDING.of(still_to_be_billed(account, last), 2, name)
    amount = step(
        f"Balance not yet provided for, {name}",
        closing - pending.step,
        unit=DOLLARS,
        cite=TRUE_UP_RULE,
        id=("balance_not_yet_provided", name),
    )
    yield from (CLOSING.of(closing, 2, name), pending, AMOUNT.of(amount, 2, name))
    yield rates.rate(case, RDM, name, amount, collected(case.period, case.parameters))


def still_to_be_billed(account: Account, april: Month) -> Expr:
    return total(
        account.rates.one(row, "rdm_class", "kind", "start").cell("rate")
        * rates.forecast_units(account.case, account.name, (april + 1).through(row["end"]))
        for row in account.rates
        if row["end"] > april
    )


def carry(case: Case, history: History) -> Case:
    """The opening balances are the last annual statement's closing balances, and the earlier rates those on file."""
    if months := reconciled(case.period, case.parameters):
        case = carrying.with_opening(case, history, months[0])
    return carrying.with_rates(case, history)


def overtaken(case: Case) -> list[Need]:
    """The next Rate Year's ledger trues up the forecast of deliveries."""
    return [Need(FORECAST, collected(case.period, case.parameters)[1:])]


def term(case: Case) -> EffectiveSpan:
    """From the first of the period until the next annual rate: by default, July 1 to June 30."""
    return EffectiveSpan(case.period.first_day, collected(case.period, case.parameters)[-1].last_day)


def publish(result: Result) -> Publication:
    months = reconciled(result.case.period, result.case.parameters)
    reconciled_year = Fact("Rate Year reconciled", f"{months[0].label} to {months[-1].label}", id="year-reconciled")
    return rates.publication(result, RDM, AMOUNT, [reconciled_year])


MECHANISM = Mechanism(
    name="rdm",
    title="Revenue Decoupling Mechanism",
    summary="Trues up the Rate Year that has ended. The period is the month in which the rate takes effect.",
    leaf=tariff.RULE_7,
    filing=FilingType("rdm", "Revenue Decoupling Mechanism Statement", tariff.SERIES, fixed_notice=30, fixed_date=True),
    datasets=(TARGETS, REVENUES, FORECAST, MIGRATIONS, OPENING, RATES, BILLED, *KEEPING.datasets),
    parameters=tariff.PARAMETERS,
    figures=(VARIANCE, INTEREST, CLOSING, PENDING, AMOUNT, RDM),
    assumptions=(*tariff.ASSUMPTIONS, PENDING_COLLECTION, JULY_TO_JUNE),
    needs=needs,
    compute=compute,
    publish=publish,
    rates=lambda result: rates.with_payers(RDM, result),
    term=term,
    carry=carry,
    overtaken=overtaken,
    months=(7,),
    period_month=tariff.EFFECTIVE_MONTH,
    forecasts=FORECASTS,
    preset=tariff.PRESET,
    recoveries=(RECOVERY,),
    accounts=(ACCOUNT,),
    revision=2,
    correction=CORRECTION,
    openings=(carrying.EARLIER_BALANCES, carrying.EARLIER_RATES),
)
