"""A report as the page's tables and charts. Every figure is text, rounded here for showing and nowhere used again."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from calculations.engine.months import Month
from calculations.engine.numbers import fixed, readable
from calculations.engine.progress import Progress, ProgressMonth
from calculations.engine.units import DOLLARS, PERCENT
from portal.ui.charts import Band, Series, chart


class TrackerRow(NamedTuple):
    """One row of a tracker, in dollars.

    None is a figure that cannot be worked out, and so is any total that needs it.
    """

    label: str
    target: str | None
    actual: str | None
    variance: str | None
    billed: str | None
    interest: str | None
    balance: str | None
    adjustment: str | None = None


def cents(amount: Fraction | None) -> str | None:
    return None if amount is None else fixed(amount, 2)


def total(amounts: Iterable[Fraction | None]) -> Fraction | None:
    listed = list(amounts)
    known = [amount for amount in listed if amount is not None]
    return sum(known, Fraction()) if len(known) == len(listed) else None


def line(label: str, months: Sequence[ProgressMonth]) -> TrackerRow:
    """These months added up, with the balance after the last."""
    target, actual = (
        sum((each.target for each in months), Fraction()),
        sum((each.actual for each in months), Fraction()),
    )
    billed, interest = total(each.billed for each in months), total(each.interest for each in months)
    adjustment = total(each.adjustment for each in months)
    return TrackerRow(
        label, *map(cents, (target, actual, target - actual, billed, interest, months[-1].balance, adjustment))
    )


def all_classes(progress: Progress) -> list[ProgressMonth]:
    return [
        ProgressMonth(
            entries[0].month,
            sum((each.target for each in entries), Fraction()),
            sum((each.actual for each in entries), Fraction()),
            total(each.billed for each in entries),
            total(each.interest for each in entries),
            total(each.balance for each in entries),
            total(each.adjustment for each in entries),
        )
        for entries in zip(*progress.classes.values(), strict=True)
    ]


def band_text(progress: Progress) -> str:
    return readable(progress.band_percent, least_places=2)


def variance_chart(progress: Progress) -> str:
    values = [progress.variance_percent.get(month) for month in progress.months]
    edge = [fixed(progress.band_percent, 4)] * len(values)
    return chart(
        title="Accumulated variance of actual revenue from its target, all classes",
        labels=_labels(progress.months),
        series=[Series("Accumulated variance", [None if value is None else fixed(value, 4) for value in values])],
        unit=PERCENT,
        band=Band(f"±{band_text(progress)}% band", [f"-{value}" for value in edge], edge),
    )


def ledger_charts(progress: Progress, name: str, months: Sequence[ProgressMonth]) -> list[str]:
    """A tracker's charts. There are two, since a balance is too small to be seen on the scale of a month's revenue."""
    by_month = {each.month: each for each in months}

    def series(field: str, *, bars: bool = False) -> Series:
        values = [cents(getattr(by_month[month], field)) if month in by_month else None for month in progress.months]
        return Series(field.capitalize(), values, bars)

    labels = _labels(progress.months)
    revenue, owed = [series("target", bars=True), series("actual", bars=True)], [series("balance"), series("interest")]
    return [
        chart(title=f"Target and actual revenue, {name}", labels=labels, series=revenue, unit=DOLLARS),
        chart(title=f"Balance and interest, {name}", labels=labels, series=owed, unit=DOLLARS),
    ]


def _labels(months: Iterable[Month]) -> list[str]:
    return [month.short_label for month in months]
