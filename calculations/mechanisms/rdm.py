"""The annual Revenue Decoupling Mechanism: a Rate Year's gap between target and actual delivery revenue.

A Rate Year runs from May to April. Each RDM class has a monthly ledger: change = target − actual − RDM amounts billed.
Its balance carries into the next year, which trues up whatever a rate collected too much or too little.

Actual revenue is amount + discount over the included components, without excluded classes and seasonal service. Every
class needs some in every month. `proration` is allowed only in May and June, and never below zero. A month with no
target repeats an earlier year's, back to `targets_repeat_from`. Each migration moves the target by a twelfth of its
yearly revenue, rounded to cents, for as long as it lasts.

A class that had an annual rate in force needs an opening balance. Each month in which any rate was in force needs the
amount billed.
"""

from collections.abc import Iterator

from calculations.engine.case import Case
from calculations.engine.citations import Assumption
from calculations.engine.expressions import Expr, step, total
from calculations.engine.figures import Figure, FigureKind, Result
from calculations.engine.history import History
from calculations.engine.mechanism import Mechanism, Need, Recovery
from calculations.engine.months import Month
from calculations.engine.parameters import Parameters
from calculations.engine.publication import Fact, FilingType, Publication, Term
from calculations.engine.units import DOLLARS, PER_KW, PER_KWH
from calculations.mechanisms.common.rule_7 import carrying, ledger, rates, tariff
from calculations.mechanisms.common.rule_7.datasets import (
    BILLED,
    FORECAST,
    MIGRATIONS,
    OPENING,
    RATES,
    REVENUES,
    TARGETS,
)
from calculations.mechanisms.common.rule_7.ledger import INTEREST, VARIANCE, Account
from calculations.mechanisms.common.rule_7.tariff import TRUE_UP_RULE, YEAR_END_RULE

PENDING_COLLECTION = Assumption(
    "rdm-pending", "What rates on file will still collect after April is taken off, or it would be collected twice."
)
JULY_TO_JUNE = Assumption(
    "rdm-july-to-june", "The rate is spread over July to June: 7.3.c speaks of the next Rate Year, but 7.4 of July 1."
)

CLOSING = FigureKind(
    "closing_balance",
    "Closing balance",
    DOLLARS,
    "Opening balance + variance − RDM amounts billed + interest, at the end of April.",
    TRUE_UP_RULE,
    key="rdm_class",
)
PENDING = FigureKind(
    "pending",
    "Still to be billed",
    DOLLARS,
    "Σ rate × forecast units, over the months after April in which rates that started by then still run.",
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
    "That amount ÷ forecast units from July to June.",
    YEAR_END_RULE,
    key="rdm_class",
    assumed=JULY_TO_JUNE,
)


def reconciled(period: Month) -> tuple[Month, ...]:
    return tariff.rate_year(period - 12)


def collected(period: Month) -> tuple[Month, ...]:
    return period.through(period + 11)


def needs(period: Month, parameters: Parameters) -> list[Need]:
    months = reconciled(period)
    return [
        Need(TARGETS, None),
        Need(REVENUES, months),
        Need(FORECAST, collected(period)),
        Need(FORECAST, [period - 2, period - 1], optional=True),
        Need(MIGRATIONS, None, optional=True),
        Need(OPENING, months[:1], optional=True),
        Need(RATES, None, optional=True),
        Need(BILLED, months, optional=True),
    ]


def compute(case: Case) -> Iterator[Figure]:
    months = reconciled(case.period)
    case.rows(REVENUES, *months)
    for year in ledger.years(case, months):
        name, account = year.name, Account(case, year.name, months)
        figures, closing = ledger.reconcile(case, year, account.opening(), account.billed)
        pending = PENDING.of(still_to_be_billed(account, months[-1]), 2, name)
        amount = step(f"Balance not yet provided for, {name}", closing - pending.step, unit=DOLLARS, cite=TRUE_UP_RULE)
        yield from (*figures, CLOSING.of(closing, 2, name), pending, AMOUNT.of(amount, 2, name))
        yield rates.rate(case, RDM, name, amount, collected(case.period))


def still_to_be_billed(account: Account, april: Month) -> Expr:
    return total(
        account.rates.one(row, "rdm_class", "kind", "start").cell("rate")
        * rates.forecast_units(account.case, account.name, (april + 1).through(row["end"]))
        for row in account.rates
        if row["end"] > april
    )


def carry(case: Case, history: History) -> Case:
    """The opening balances are last July's closing balances, and the earlier rates are those on file."""
    return carrying.with_rates(carrying.with_opening(case, history, reconciled(case.period)[0]), history)


def overtaken(case: Case) -> list[Need]:
    """The next Rate Year's ledger trues up the forecast of deliveries."""
    return [Need(FORECAST, collected(case.period)[1:])]


def term(case: Case) -> Term:
    """From July 1 to June 30."""
    return Term(case.period.first_day, collected(case.period)[-1].last_day)


def publish(result: Result) -> Publication:
    may, *_, april = reconciled(result.case.period)
    return rates.publication(result, RDM, AMOUNT, [Fact("Rate Year reconciled", f"{may.label} to {april.label}")])


MECHANISM = Mechanism(
    name="rdm",
    title="Revenue Decoupling Mechanism",
    summary="Trues up the Rate Year that ended in April. The period is the July in which the rate takes effect.",
    leaf=tariff.RULE_7,
    filing=FilingType("rdm", "Revenue Decoupling Mechanism Statement", tariff.SERIES, fixed_notice=30, fixed_date=True),
    datasets=(TARGETS, REVENUES, FORECAST, MIGRATIONS, OPENING, RATES, BILLED),
    parameters=tariff.PARAMETERS,
    figures=(VARIANCE, INTEREST, CLOSING, PENDING, AMOUNT, RDM),
    assumptions=(*tariff.ASSUMPTIONS, PENDING_COLLECTION, JULY_TO_JUNE),
    needs=needs,
    compute=compute,
    publish=publish,
    term=term,
    carry=carry,
    overtaken=overtaken,
    months=(7,),
    preset=tariff.PRESET,
    recoveries=(Recovery(BILLED, "amount", ("rdm", "rdm-interim"), "rdm_class"),),
    openings=(carrying.EARLIER_BALANCES, carrying.EARLIER_RATES),
)
