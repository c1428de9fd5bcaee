"""What in a sheet of past statements may be a slip, though it can be entered."""

from collections.abc import Iterator, Sequence
from datetime import date
from fractions import Fraction
from itertools import pairwise
from statistics import median

from calculations.engine.months import long_date, months_in_words
from filings.history.past import PastStatement, days_of, month_of, rate_title, rates_of, title_of
from filings.parallel.sheet import is_rate
from filings.rates.days import DAY
from portal.codes import bare_class

_TIMES_THE_USUAL = 8
_FEWEST_FOR_A_USUAL = 4
_MOST_REMARKS = 50


def remarks(statements: Sequence[PastStatement], classes: Sequence[str]) -> list[str]:
    found = [*_outliers(statements), *_sequence(statements), *_days(statements), *_unbilled(statements, classes)]
    more = [f"There are {len(found) - _MOST_REMARKS:,} more such points."] if len(found) > _MOST_REMARKS else []
    return [*found[:_MOST_REMARKS], *more]


def _outliers(statements: Sequence[PastStatement]) -> Iterator[str]:
    values: dict[str, list[tuple[PastStatement, str]]] = {}
    for past in statements:
        for rate in rates_of(past):
            values.setdefault(rate_title(rate), []).append((past, rate["value"]))
    for title, series in values.items():
        usual = median(abs(Fraction(value)) for _, value in series)
        for past, value in series if usual and len(series) >= _FEWEST_FOR_A_USUAL else ():
            if abs(Fraction(value)) > _TIMES_THE_USUAL * usual:
                yield f"{title} is {value} for {month_of(past).label}, over {_TIMES_THE_USUAL} times its usual size."


def _sequence(statements: Sequence[PastStatement]) -> Iterator[str]:
    for one, following in pairwise(sorted(statements, key=lambda past: (past["series"], past["number"]))):
        if one["series"] != following["series"]:
            continue
        if following["filed_on"] < one["filed_on"]:
            yield f"{title_of(following)} is given as filed before No. {one['number']}."
        if following["number"] > one["number"] + 1:
            yield f"The numbers jump from {title_of(one)} to No. {following['number']}."


def _days(statements: Sequence[PastStatement]) -> Iterator[str]:
    ends: dict[str, date] = {}
    for past in statements:
        if date.fromisoformat(past["filed_on"]) > days_of(past)[0]:
            yield f"{title_of(past)} is given as filed after it took effect."
        for section in past["sections"]:
            start, name = date.fromisoformat(section["starts"]), section["mechanism"]
            if name in ends and ends[name] + DAY < start:
                gap = f"{long_date(ends[name] + DAY)} to {long_date(start - DAY)}"
                yield f"The sheet has no {section['title']} from {gap}."
            ends[name] = max(date.fromisoformat(section["ends"]), ends.get(name, date.min))


def _unbilled(statements: Sequence[PastStatement], classes: Sequence[str]) -> Iterator[str]:
    """A row left out, or one under the wrong name, would otherwise pass in silence."""
    found: dict[str, list[PastStatement]] = {}
    for past in statements:
        for section in past["sections"]:
            rates = section["publication"]["rates"]
            paying = {code for rate in rates for code in [*rate["service_classes"], *rate["usage"]["oasc_classes"]]}
            others = [bare_class(code) for code in classes if code not in paying]
            if others and any(rate["key"] for rate in rates):
                found.setdefault(f"SC {', '.join(others)} would pay no {section['title']}", []).append(past)
            billed = {(rate["name"], rate["key"]) for rate in rates}
            for figure in section["figures"]:
                if is_rate(figure["unit"]) and (figure["name"], figure["key"]) not in billed:
                    found.setdefault(f"{rate_title(figure)} is kept as a figure, but not billed", []).append(past)
    for text, own in found.items():
        yield f"{text}: {months_in_words(map(month_of, own))}."
