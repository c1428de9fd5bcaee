"""The sales that a run's rates are billed on, and the dollars at stake, by which a second signature is asked for."""

from fractions import Fraction
from typing import NamedTuple

from calculations.runs.models import Run
from filings.statements.models import Filing


class Billed(NamedTuple):
    """A figure of a run, by its `position` there, and the units that it is billed on. `sales` is None if not known."""

    position: int
    value: Fraction
    sales: Fraction | None


def sales_counted_once(run: Run) -> list[Billed]:
    """The figures whose sales are all that the run's rates are billed on, with no unit counted twice.

    Time-of-use schedules that each split the same sales are alternatives. Their group's average stands for them all,
    or where the run has none, the schedule that comes to most.
    """
    published = {(rate["name"], rate["key"]): rate for rate in run.outcome.publication.get("rates", [])}
    if not published:
        return []
    figures = {
        (each["name"], each["key"]): Billed(position, Fraction(each["value"]), _sales_of(each))
        for position, each in enumerate(run.outcome.figures)
    }
    counted: list[Billed] = []
    schedules: dict[tuple[str, str], list[Billed]] = {}
    for identity, rate in published.items():
        billed, schedule = figures[identity], rate["usage"]["schedule"]
        own = schedules.setdefault((rate["line"], schedule), []) if schedule and billed.sales else counted
        own.append(billed)
    averages = [each for identity, each in figures.items() if identity not in published]
    alternatives: dict[tuple[str, int], list[list[Billed]]] = {}
    for (line, _), own in schedules.items():
        sales = sum((each.sales or Fraction(0) for each in own), Fraction(0))
        average = next((each for each in averages if each.sales and abs(each.sales - sales) < 1), None)
        alternatives.setdefault((line, round(sales)), []).append([average] if average else own)
    counted += (each for schedules_alike in alternatives.values() for each in max(schedules_alike, key=_dollars_of))
    return list(dict.fromkeys(counted))


def dollars_at_stake(filing: Filing, run: Run) -> Fraction | None:
    """What the run's rates would collect and credit in their period, or a correction's error if that is more.

    Charges and credits do not offset each other. None means that Rateleaf holds no sales by which to tell.
    """
    counted = [each for each in sales_counted_once(run) if each.value or each.sales is not None]
    if not counted or any(each.sales is None for each in counted):
        return None
    return max(_dollars_of(counted), abs(Fraction(filing.overcollected or 0)))


def _sales_of(figure: dict[str, str]) -> Fraction | None:
    known = figure.get("billed_on") is not None and figure["unit"].startswith("$/")
    return Fraction(figure["billed_on"]) if known else None


def _dollars_of(counted: list[Billed]) -> Fraction:
    return sum((abs(each.value * (each.sales or 0)) for each in counted), Fraction(0))
