"""Values far from their own history. A flag never blocks an upload: it is shown, and goes on to the supervisor."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from statistics import median_low

from calculations.engine.datasets import Column, Dataset
from calculations.engine.months import Month
from calculations.engine.numbers import fixed, readable
from calculations.engine.units import DOLLARS
from calculations.inputs.profiles import WHOLE, Profile
from portal.dollars import dollars_text

MONTHS_OF_HISTORY = 12
MOST_FLAGS_A_MONTH = 8
FAR = 8
# One line of a ledger, such as an adjustment, swings far more than the month's total does.
FAR_FOR_A_LINE = 100


def find_flags(dataset: Dataset, incoming: Mapping[str, Profile], held: Mapping[str, Profile]) -> list[dict[str, str]]:
    """The incoming figures that look unlike their history.

    Each incoming month is set beside the nearest others, whether they are held or arrive with it.
    """
    flags = []
    for partition, profile in sorted(incoming.items()):
        month = Month.parse(partition)
        others = {other: found for other, found in {**held, **incoming}.items() if other != partition}
        nearest = sorted(others, key=lambda other: abs(Month.parse(other).since(month)))[:MONTHS_OF_HISTORY]
        # What the month itself held may be the very mistake being corrected, so it counts only as a last resort.
        history = [others[other] for other in nearest] or [held.get(partition, {})]
        found = list(_oddities(dataset, profile, history))
        if str(month - 1) not in incoming and _repeats(profile, held.get(str(month - 1), {})):
            repeated = f"the figures are the same as those of {(month - 1).label}. Is this last month's file?"
            found.insert(0, (WHOLE, repeated))
        if len(found) > MOST_FLAGS_A_MONTH:
            more = f"{len(found) - MOST_FLAGS_A_MONTH:,} more values are far from their history."
            found[MOST_FLAGS_A_MONTH:] = [(WHOLE, more)]
        flags += [
            {"partition": partition, "series": series, "text": f"{dataset.title}, {month.label}: {text}"}
            for series, text in found
        ]
    return flags


def _repeats(profile: Profile, previous: Profile) -> bool:
    def totals(found: Profile, key: str) -> dict[str, Decimal]:
        return {name: Decimal(total) for name, total in found.get(key, {}).get("totals", {}).items()}

    keys = [WHOLE] if WHOLE in profile else list(profile)
    any_figures = any(total for key in keys for total in totals(profile, key).values())
    return any_figures and all(totals(profile, key) == totals(previous, key) for key in keys)


def _oddities(dataset: Dataset, profile: Profile, history: Sequence[Profile]) -> Iterator[tuple[str, str]]:
    """Each odd value's series, and a sentence."""
    for column in (column for column in dataset.columns if column.numeric):
        for key in sorted(profile):
            value = _level(dataset, profile, key, column)
            past = [level for earlier in history if (level := _level(dataset, earlier, key, column))]
            line = dataset.ledger and key != WHOLE
            if value is None or not past or (line and not value):
                continue
            if doubt := _doubt(value, past, FAR_FOR_A_LINE if line else FAR, column.unit):
                measure = "average " if dataset.bulk else "total " if dataset.ledger else ""
                subject = f"{measure}{column.words}" + (f" for {profile[key]['label']}" if key else "")
                now, usual = _shown(dataset, column, value), _shown(dataset, column, median_low(past))
                yield key, f"{subject} is {now}, where {usual} is usual. {doubt}"
                if key == WHOLE:
                    break


def _level(dataset: Dataset, profile: Profile, key: str, column: Column) -> Fraction | None:
    """A series' total in one column, or None if it has none.

    Hourly data may arrive a day at a time, so it is judged by its average.
    """
    if column.name not in profile.get(key, {}).get("totals", {}):
        return None
    return Fraction(profile[key]["totals"][column.name]) / (profile[key]["rows"] if dataset.bulk else 1)


def _doubt(value: Fraction, past: Sequence[Fraction], far: int, unit: str) -> str:
    if not value:
        return "Is zero right?"
    if all((level < 0) != (value < 0) for level in past):
        return "Is the sign flipped?"
    ratio = abs(value) / median_low(map(abs, past))
    times, direction = (ratio, "larger") if ratio > 1 else (1 / ratio, "smaller")
    # A balance that swings between charge and credit is often near zero.
    if times < far or (direction == "smaller" and times < 300 and min(past) < 0 < max(past)):
        return ""
    other_unit = "Is it in another unit, such as " + ("thousands of dollars?" if unit == DOLLARS else "MWh for kWh?")
    cause = other_unit if 300 <= times <= 3000 else "Has a decimal point slipped?"
    return f"That is about {fixed(times, 0, grouped=True)} times {direction}. {cause}"


def _shown(dataset: Dataset, column: Column, level: Fraction) -> str:
    number = fixed(level, 4, grouped=True) if dataset.bulk else readable(level)
    if column.unit == DOLLARS:
        return dollars_text(readable(level, least_places=2))
    return f"{number} {column.unit}".strip()
