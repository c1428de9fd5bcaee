"""Whether an interim statement may be filed."""

from collections.abc import Sequence
from fractions import Fraction

from calculations.engine.case import Case
from calculations.engine.expressions import Expr, step, total
from calculations.engine.months import months_text
from calculations.engine.numbers import fixed, readable, round_half_away
from calculations.engine.refusals import CaseRefusal
from calculations.engine.units import DOLLARS, PERCENT
from calculations.mechanisms.common.rule_7 import ledger
from calculations.mechanisms.common.rule_7.datasets import INTERIM, REVENUES
from calculations.mechanisms.common.rule_7.ledger import Year
from calculations.mechanisms.common.rule_7.tariff import INTERIM_RULE, THRESHOLD
from calculations.mechanisms.common.rule_7.years import rate_year, rate_year_name


def eligible(case: Case) -> tuple[list[Year], Expr]:
    """Each class's year so far and the variance in percent, or a refusal that says why there can be no interim."""
    check_none_filed(case)
    months = rate_year(case.period, case.parameters)
    first = months[0]
    if case.period == first:
        raise CaseRefusal(
            f"An interim RDM cannot take effect in {first.label}, as the Rate Year has no delivery_revenues before it. "
            f"The months allowed are {first + 1} to {months[-1]}."
        )
    earlier = first.through(case.period - 1)
    last = max((month for month in earlier if month in case.table(REVENUES).partitions), default=earlier[-1])
    case.rows(REVENUES, *first.through(last))
    years = ledger.years(case, first.through(last))
    percent = variance_percent(years)
    if abs(percent.value) < band_percent(case):
        raise CaseRefusal(f"No interim RDM may be filed. {standing(case, years, percent.value)}")
    return years, percent


def check_none_filed(case: Case) -> None:
    months = rate_year(case.period, case.parameters)
    filed = ledger.filed_rates(case, lambda row: row["kind"] == INTERIM and row["start"] in months)
    if filed:
        first = min(filed, key=lambda row: row["start"])
        raise filed.refusal(
            f"already has an interim rate from {first['start']} ({first.origin}). Only one is allowed in "
            f"{rate_year_name(case.period, case.parameters)}; the next Rate Year begins in {months[-1] + 1}."
        )


def variance_percent(years: Sequence[Year]) -> Expr:
    target = step(
        "Target, all classes", total(year.target for year in years), unit=DOLLARS, cite=INTERIM_RULE, id="whole_target"
    )
    actual = step(
        "Actual, all classes", total(year.actual for year in years), unit=DOLLARS, cite=INTERIM_RULE, id="whole_actual"
    )
    return step(
        "Variance before rounding",
        100 * (actual - target) / target,
        unit=PERCENT,
        cite=INTERIM_RULE,
        id="variance_before_rounding",
    )


def band_percent(case: Case) -> Fraction:
    return 100 * case[THRESHOLD].value


def standing(case: Case, years: Sequence[Year], percent: Fraction) -> str:
    band, value = band_percent(case), f"{fixed(percent, 4)}%"
    inside = abs(percent) < band
    if inside and abs(round_half_away(percent, 4)) >= band:
        value += f" ({readable(percent)}% before rounding)"
    return (
        f"Revenue for {months_text(each.month for each in years[0].months)} varies from its target by {value}, which "
        f"{'is short of' if inside else 'reaches'} the threshold of ±{readable(band, least_places=2)}%."
    )
