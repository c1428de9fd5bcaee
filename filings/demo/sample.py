"""How a sample utility is declared."""

import csv
import io
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from calculations import mechanisms
from calculations.engine.months import Month
from calculations.engine.parameters import ParameterRow
from calculations.inputs.selectors import held_slices
from calculations.reading import Source
from calculations.runs.models import Outcome
from calculations.tariffs.catalog import catalog_of
from filings.demo.script import Step, Wanted
from filings.statements.models import FINAL
from portal.utilities.models import Utility


class Books(NamedTuple):
    """What a generator may know beside the month, so that customers are billed the rates that were really filed."""

    utility: Utility
    day: date  # of the upload
    period: Month | None = None  # of the filing that the file is for
    revised: bool = False

    def filed(self, mechanism: str, figure: str, month: Month) -> dict[str, Decimal]:
        """By key, the sum of that figure over the statements that cover the month's last day."""
        outcomes = Outcome.objects.filter(
            run__utility=self.utility,
            run__mechanism=mechanism,
            run__filings__status__in=FINAL,
            starts__lte=month.last_day,
            ends__gte=month.last_day,
        )
        totals: dict[str, Decimal] = {}
        # Keyed by period, so that a correction takes the place of what it corrects.
        for figures in dict(outcomes.order_by("pk").values_list("run__period", "figures")).values():
            for each in figures:
                if each["name"] == figure:
                    totals[each["key"]] = totals.get(each["key"], 0) + Decimal(each["value"])
        return totals


Rows = Iterable[Sequence[object]]  # cells in the order of the dataset's columns; empty ones at the end may be left off


@dataclass(frozen=True)
class Sample:
    slug: str
    name: str
    schedule: str
    officer_title: str
    mechanisms: Sequence[str]
    classes: Mapping[str, str]
    parameters: Callable[[date], Iterable[ParameterRow]]  # given the day from which they must stand
    script: Callable[[date], Iterable[Step]]
    inputs: Callable[[str, Month], Wanted]  # for a kind of filing and its period
    generators: Mapping[str, Callable[[Month, Books], Rows]]
    typical_use: Mapping[str, tuple[int, int]]  # a month's kWh and kW, by class, for the bill that a supervisor sees
    batch_day: Callable[[Month], date] | None = None
    past_statements: Callable[[Books], Source] | None = None  # the sheet of those filed before the go-live date

    def steps(self, today: date) -> list[Step]:
        return sorted(self.script(today), key=lambda step: step.day)

    def new_file(self, name: str, months: Sequence[Month], books: Books) -> Source | None:
        """A sample file for those months, if the utility needs one.

        None if it holds them all, or has yet to take up the clause that reads them.
        A ledger is sent only the months that it lacks.
        """
        if (dataset := catalog_of(books.utility).datasets().get(name)) is None:
            return None
        held = set(held_slices(books.utility, dataset).filter(hours_lacking=0).values_list("partition", flat=True))
        lacking = [month for month in months if books.revised or str(month) not in held]
        if not lacking or (held and not dataset.dated):
            return None
        return self.file(name, lacking if dataset.ledger else months, books)

    def file(self, dataset: str, months: Sequence[Month], books: Books) -> Source | None:
        """A sample CSV file of those months, or None where they have nothing to report."""
        rows = [row for month in months for row in self.generators[dataset](month, books)]
        if not rows:
            return None
        header, text = [column.name for column in catalog_of(books.utility).datasets()[dataset].columns], io.StringIO()
        csv.writer(text).writerows([header, *([*row, *[""] * (len(header) - len(row))] for row in rows)])
        span = f"{months[0]}" if len(months) == 1 else f"{months[0]}-to-{months[-1]}"
        name = f"sample-{dataset.replace('__', '-').replace('_', '-')}-{span}{'-revised' * books.revised}.csv"
        return Source(name, text.getvalue().encode())


def standing(since: date, values: Mapping[str, str]) -> list[ParameterRow]:
    """Rows from labels such as `zone` and `mpc_group[1]`."""
    labels = ((label.removesuffix("]").partition("["), value) for label, value in values.items())
    return [ParameterRow(name, key, value, since) for (name, _, key), value in labels]


def printed(mechanism: str, since: date) -> list[ParameterRow]:
    """The values on the leaf, dated back if the sample's history begins before they do."""
    return [row._replace(start=min(row.start, since)) for row in mechanisms.get(mechanism).preset.parameters]
