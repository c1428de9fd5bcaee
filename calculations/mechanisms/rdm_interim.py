"""The interim Revenue Decoupling Mechanism, allowed once in a Rate Year when revenue strays far from its target.

Targets, actual revenue and interest are as in the annual mechanism. The ledger starts at zero with the Rate Year, with
nothing billed, and runs through the last month before the period that has revenues. It is refused if the variance,
unrounded, is nearer zero than `interim_threshold`, or if an interim rate already starts in the Rate Year. A correction
is not a second interim.
"""

from collections.abc import Callable, Iterator, Sequence

from calculations.engine.accounts import AccountMonth
from calculations.engine.case import Case
from calculations.engine.citations import Assumption
from calculations.engine.expressions import Constant, Expr, greatest
from calculations.engine.figures import Figure, FigureKind, Result
from calculations.engine.history import History
from calculations.engine.mechanism import Mechanism, Need, Preset
from calculations.engine.months import Month
from calculations.engine.parameters import ParameterRow, Parameters
from calculations.engine.publication import EffectiveSpan, Fact, FilingType, Publication
from calculations.engine.units import DOLLARS, MONTHS, PER_KW, PER_KWH, PERCENT
from calculations.mechanisms.common.rule_7 import account, carrying, eligibility, ledger, rates, tariff, tracking
from calculations.mechanisms.common.rule_7.datasets import FORECAST, MIGRATIONS, RATES, REVENUES, TARGETS
from calculations.mechanisms.common.rule_7.ledger import INTEREST, VARIANCE
from calculations.mechanisms.common.rule_7.tariff import INTERIM_RULE
from calculations.mechanisms.common.rule_7.years import DEFAULTS, rate_year, rate_year_name

LEAST_MONTHS = 4

FIRST_OF_MONTH = Assumption("rdm-interim-start", "An interim rate takes effect on the first day of a month.")

VARIANCE_PERCENT = FigureKind(
    "variance_percent",
    "Accumulated variance",
    PERCENT,
    "100 × (actual − target) ÷ target, over all classes so far. Nearer zero than the threshold, it is refused.",
    INTERIM_RULE,
)
DURATION = FigureKind(
    "months", "Months in force", MONTHS, "Four, or to the end of the Rate Year if longer.", INTERIM_RULE
)
AMOUNT = FigureKind("amount", "Amount to collect", DOLLARS, "Variance + interest.", INTERIM_RULE, key="rdm_class")
RDM_INTERIM = FigureKind(
    "rdm_interim",
    "Interim RDM Adjustment",
    f"{PER_KWH} or {PER_KW}",
    "That amount ÷ forecast units over those months. It is billed on top of the annual rate.",
    INTERIM_RULE,
    key="rdm_class",
)


def collected(period: Month, parameters: Parameters = DEFAULTS) -> tuple[Month, ...]:
    return period.through(max(period + LEAST_MONTHS - 1, rate_year(period, parameters)[-1]))


def needs(period: Month, parameters: Parameters) -> list[Need]:
    first = rate_year(period, parameters)[0]
    later = (first + 1).through(period - 1)
    return [
        Need(TARGETS, None),
        Need(REVENUES, [first]),
        *([Need(REVENUES, later, optional=True)] if later else []),
        Need(FORECAST, collected(period, parameters)),
        Need(MIGRATIONS, None, optional=True),
        Need(RATES, None, optional=True),
    ]


def compute(case: Case) -> Iterator[Figure | AccountMonth]:
    return figures_with(case, lambda year: account.year_end(account.from_zero(case, year), year))


def figures_with(
    case: Case, reconcile: Callable[[ledger.Year], tuple[Sequence[Figure | AccountMonth], Expr]]
) -> Iterator[Figure | AccountMonth]:
    """The interim's figures. `reconcile` gives those of a class's ledger, and its closing balance."""
    case.assume(FIRST_OF_MONTH)
    years, percent = eligibility.eligible(case)
    last = rate_year(case.period, case.parameters)[-1]
    left = Constant(last.since(case.period) + 1, "Months left in the Rate Year", MONTHS, id="months_left_rate_year")
    yield VARIANCE_PERCENT.of(percent, 4)
    yield DURATION.of(greatest(LEAST_MONTHS, left), 0)
    for year in years:
        figures, closing = reconcile(year)
        yield from (*figures, AMOUNT.of(closing, 2, year.name))
        yield rates.rate(case, RDM_INTERIM, year.name, closing, collected(case.period, case.parameters))


def carry(case: Case, history: History) -> Case:
    """The earlier rates are those on file."""
    return carrying.with_rates(case, history, correcting=case.period)


def overtaken(case: Case) -> list[Need]:
    """The data whose later arrival does not put an interim out of date.

    It rests on the months that had been billed by then, and the annual filing trues up the rest.
    """
    earlier = rate_year(case.period, case.parameters)[0].through(case.period - 1)
    billed = case.table(REVENUES).partitions
    unbilled = [month for month in earlier if month not in billed]
    return [Need(REVENUES, unbilled), Need(FORECAST, collected(case.period, case.parameters)[1:])]


def term(case: Case) -> EffectiveSpan:
    """From the first of the period, for four months or to the end of the Rate Year, whichever is longer."""
    return EffectiveSpan(case.period.first_day, collected(case.period, case.parameters)[-1].last_day)


def publish(result: Result) -> Publication:
    months = sorted({row["month"] for row in result.case.rows_read[REVENUES.name]})
    facts = [
        Fact("Revenues are those of", f"{months[0].label} to {months[-1].label}", id="months"),
        Fact("Accumulated variance from the target", result.figure(VARIANCE_PERCENT).text, PERCENT, id="variance"),
        Fact(DURATION.title, result.figure(DURATION).text, id="duration"),
    ]
    published = rates.publication(result, RDM_INTERIM, AMOUNT, facts)
    return published._replace(notes=["These rates are billed on top of the annual RDM Adjustment.", *published.notes])


MECHANISM = Mechanism(
    name="rdm-interim",
    title="Interim Revenue Decoupling Mechanism",
    summary="Starts on a large gap before the Rate Year ends. The period is the month in which the rate takes effect.",
    leaf=tariff.RULE_7,
    filing=FilingType(
        "rdm-interim",
        "Interim Revenue Decoupling Mechanism Statement",
        tariff.SERIES,
        fixed_notice=10,
        routine=False,
        once_per=tariff.rate_year_name,
    ),
    datasets=(TARGETS, REVENUES, FORECAST, MIGRATIONS, RATES),
    parameters=(*tariff.PARAMETERS, tariff.THRESHOLD),
    figures=(VARIANCE_PERCENT, DURATION, VARIANCE, INTEREST, AMOUNT, RDM_INTERIM),
    assumptions=(*tariff.ASSUMPTIONS, FIRST_OF_MONTH),
    needs=needs,
    compute=compute,
    publish=publish,
    rates=lambda result: rates.with_payers(RDM_INTERIM, result),
    term=term,
    carry=carry,
    overtaken=overtaken,
    requires=("rdm",),
    preset=Preset([ParameterRow(tariff.THRESHOLD.name, "", "1.5%", tariff.RATE_YEAR_1)]),
    openings=(carrying.EARLIER_RATES,),
    tracker=tracking.TRACKER,
    dated_span=rate_year_name,
    revision=2,
    correction=account.CORRECTION,
)
