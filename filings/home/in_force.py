"""The rates in force on a day, each with its change and its recent history."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from typing import Any

from django.db.models import Count, F, Window
from django.db.models.functions import DenseRank, RowNumber

from calculations.engine.months import Month
from calculations.engine.numbers import fixed
from calculations.tariffs.catalog import catalog_of
from filings.rates.models import PublishedRate
from filings.statements.models import Filing
from filings.statements.selectors import filings_of
from portal.ui.sparkline import sparkline
from portal.utilities.models import Utility

MOST_RATES_A_CHARGE, MOST_POINTS = 8, 13
_MOST_STARTS = 4
_LONGEST_HISTORY = timedelta(days=5 * 366)  # which only a yearly rate reaches


@dataclass(frozen=True)
class RateInForce:
    """A rate in force, with its past.

    `history` has each statement's period and value, oldest first, and ends with this rate's.
    """

    rate: PublishedRate
    history: list[tuple[str, str]]

    @property
    def before(self) -> tuple[str, str] | None:
        return self.history[-2] if len(self.history) > 1 else None

    @property
    def change(self) -> str | None:
        return f"{Decimal(self.rate.value) - Decimal(self.before[1]):f}" if self.before else None

    @property
    def percent(self) -> str | None:
        """The change as a percentage. None where that would mislead: from zero, or between a charge and a credit."""
        was, now = Fraction(self.before[1] if self.before else 0), Fraction(self.rate.value)
        return fixed(100 * (now - was) / abs(was), 1) if was * now > 0 and was != now else None

    @property
    def sparkline(self) -> str:
        return sparkline(self.history)


@dataclass(frozen=True)
class ChargeInForce:
    """One mechanism's rates. `unlisted` counts those past the first few."""

    mechanism: str
    title: str
    filing: Filing
    rates: list[RateInForce]
    unlisted: int


def charges_in_force(utility: Utility, day: date) -> list[ChargeInForce]:
    """Each charge that has a rate on this day. It takes the same few queries however many there are."""
    standing, own = utility.rates.standing(), F("mechanism")
    placed = standing.between(day, day).annotate(
        place=Window(RowNumber(), partition_by=own, order_by="id"), of=Window(Count("id"), partition_by=own)
    )
    now = list(placed.filter(place__lte=MOST_RATES_A_CHARGE).order_by("mechanism", "id"))
    alike = standing.between(day - _LONGEST_HISTORY, day).filter(key__in={rate.key for rate in now})
    age = Window(DenseRank(), partition_by=[own, F("key"), F("unit")], order_by="-effective_from")
    fields = ("mechanism", "key", "unit", "name", "line", "period", "statement", "value", "effective_from")
    past: dict[tuple[str, str, str], list[Any]] = {}
    for row in alike.annotate(age=age).filter(age__lte=MOST_POINTS).values_list(*fields, named=True):
        past.setdefault((row.mechanism, row.key, row.unit), []).append(row)
    filings = filings_of(utility).defer("content", "statement__content").in_bulk({rate.statement_id for rate in now})
    charges = []
    for name, grouped in groupby(now, key=lambda rate: rate.mechanism):
        rates = list(grouped)
        names = {rate.name for rate in rates}
        listed = [RateInForce(rate, _history(rate, past.get((name, rate.key, rate.unit), []), names)) for rate in rates]
        title, filing = catalog_of(utility).get(name).title, filings[rates[0].statement_id]
        charges.append(ChargeInForce(name, title, filing, listed, rates[0].of - len(rates)))
    return sorted(
        charges, key=lambda charge: (charge.filing.type.title, charge.mechanism != charge.filing.kind, charge.title)
    )


def coming_starts(utility: Utility, day: date) -> list[date]:
    """The next few days after this one on which filed rates take effect."""
    later = utility.rates.standing().filter(effective_from__gt=day).order_by("effective_from")
    return list(later.values_list("effective_from", flat=True).distinct()[:_MOST_STARTS])


def _history(rate: PublishedRate, rows: Sequence[Any], names_now: set[str]) -> list[tuple[str, str]]:
    """Each statement's period, and the value that it gave a rate.

    A rate follows itself or, as when winter begins, the one that it replaced on its line of the bill.
    """
    by_statement: dict[int, Any] = {}
    for row in sorted(rows, key=lambda row: row.effective_from):
        if row.name == rate.name:
            by_statement[row.statement] = row
        elif row.line == rate.line and row.name not in names_now:
            by_statement.setdefault(row.statement, row)
    return [(Month.parse(row.period).short_label, row.value) for row in by_statement.values()]
