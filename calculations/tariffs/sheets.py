"""Parameters, class mappings and batch dates as sheets: what each exports, and what an import would propose."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from typing import Any

from calculations.engine.datasets import Column, Dataset, Kind, month_column
from calculations.engine.mechanism import Mechanism
from calculations.engine.parameters import Parameter, ParameterRow
from calculations.engine.tables import Row, Table
from calculations.reading import PARAMETERS, NeedsAnswers, Source, read_dataset, read_parameters
from calculations.tariffs.models import BatchChange, ParameterChange
from calculations.tariffs.selectors import values
from calculations.tariffs.selectors.leaves import first_effective_date
from calculations.tariffs.selectors.settings import Settings, key_noun
from calculations.tariffs.services.proposals import refuse_all
from calculations.tariffs.services.values import BATCHES, batch_drafts, parameter_drafts
from portal import clock
from portal.refusal import Refusal
from portal.utilities.models import Utility

MOST_ROWS = 2000

BATCH_DATES = Dataset(
    "batches",
    "Billing batch dates",
    "The day on which each billing batch of each month is billed.",
    (
        month_column("The billing month."),
        Column("batch", Kind.NUMBER, "The batch's number in that month.", example="8", signed=False),
        Column("date", Kind.DATE, "The day on which it is billed.", example="2025-01-13"),
    ),
    key=("month", "batch"),
)

Drafts = tuple[Sequence[ParameterChange] | Sequence[BatchChange], list[str]]


@dataclass
class Sheet(ABC):
    """A table of tariff data that can be downloaded and uploaded. `page` names the URL to come back to."""

    utility: Utility
    dataset: Dataset
    page: str = "tariffs:parameters"
    asks_start = False

    @abstractmethod
    def rows(self) -> Iterator[Sequence[object]]:
        """What is approved, in the dataset's columns."""

    def gaps(self) -> list[Sequence[object]]:
        """A row to fill in for each value that is missing, unless `rows` lists those already."""
        return []

    @abstractmethod
    def drafts(self, source: Source, start: date | None) -> Drafts:
        """Every row as an unsaved proposal, with the reader's notes."""


class ParameterSheet(Sheet):
    def rows(self) -> Iterator[Sequence[object]]:
        declared = values.declared_parameters(values.enabled_mechanisms(self.utility))
        return (row[:4] for row in sorted(values.parameter_rows(self.utility)) if values.identity(row) in declared)

    def gaps(self) -> list[Sequence[object]]:
        start = first_effective_date(self.utility)
        return [(each.parameter.name, each.key, None, start) for each in Settings(self.utility, date.max).unanswered()]

    def drafts(self, source: Source, start: date | None) -> Drafts:
        with without_questions(self.dataset):
            rows, notes = read_parameters([source])
        _check_size(source, rows)
        return parameter_drafts(self.utility, rows), notes


class KeySheet(Sheet):
    """One keyed parameter in two columns, which is how a class mapping is usually kept."""

    asks_start = True

    def __init__(self, settings: Settings, utility: Utility, parameter: Parameter[Any], mechanism: Mechanism) -> None:
        self.parameter, self.settings = parameter, settings.of(parameter, mechanism)
        self.key_column = parameter.key.replace(" ", "_")
        columns = (
            Column(self.key_column, Kind.CODE, f"The {key_noun(parameter)}."),
            Column(
                parameter.name,
                Kind.TEXT,
                f"{parameter.title}: {parameter.form.hint}. Leave it empty to change nothing.",
                optional=True,
            ),
        )
        dataset = Dataset(parameter.name, parameter.title, parameter.help, columns, (self.key_column,), self.key_column)
        super().__init__(utility, dataset)

    def rows(self) -> Iterator[Sequence[object]]:
        return ((each.key, each.value.value if each.value else "") for each in self.settings if each.key)

    def drafts(self, source: Source, start: date | None) -> Drafts:
        name, (read, notes) = self.parameter.name, read_rows(self.dataset, source)
        day = start or clock.today()
        filled = (row for row in read if row[name])
        rows = [ParameterRow(name, row[self.key_column], row[name], day, row.origin) for row in filled]
        if not rows:
            raise Refusal(f"{source.name} has no value in a column named {name}.")
        _check_size(source, rows)
        # The sheet has no dates, so a value that already stands on that day is not news.
        standing = values.in_force(values.standing_values(self.utility), day)
        same = {(value.label, value.value) for value in standing.values()}
        drafts = parameter_drafts(self.utility, rows)
        return [draft for draft in drafts if (draft.label, draft.value) not in same], notes


class BatchSheet(Sheet):
    def rows(self) -> Iterator[Sequence[object]]:
        return ((str(month), batch, day) for (month, batch), day in sorted(values.batch_dates(self.utility).items()))

    def drafts(self, source: Source, start: date | None) -> Drafts:
        rows, notes = read_rows(self.dataset, source)
        _check_size(source, rows)
        rule = f"Enter a whole number from {BATCHES[0]} to {BATCHES[-1]}."
        wrong = [row for row in rows if row["batch"] not in BATCHES]
        refuse_all([f"{row.origin}, column batch: found {row['batch']}. {rule}" for row in wrong])
        dates = {(row["month"], int(row["batch"])): row["date"] for row in rows}
        return batch_drafts(self.utility, dates), notes


def read_rows(dataset: Dataset, source: Source) -> tuple[Sequence[Row], list[str]]:
    with without_questions(dataset):
        table, notes = read_dataset(dataset, [source])
    assert isinstance(table, Table)
    return table.rows, notes


@contextmanager
def without_questions(dataset: Dataset) -> Iterator[None]:
    """Refuse a sheet that the reader would ask about.

    These sheets are small and made from a template, so an unclear one is mended, not asked about.
    """
    try:
        yield
    except NeedsAnswers as unclear:
        headings = ", ".join(column.name for column in dataset.columns)
        advice = f"Keep the rows on one sheet under the headings {headings}, with dates like 2025-01-31."
        raise Refusal(f"{unclear}\n{advice}") from None


def _check_size(source: Source, rows: Sequence[object]) -> None:
    if len(rows) > MOST_ROWS:
        raise Refusal(f"{source.name} has {len(rows):,} rows. Import at most {MOST_ROWS:,} at a time.")


def sheet_named(utility: Utility, name: str) -> Sheet | None:
    if name == PARAMETERS.name:
        return ParameterSheet(utility, PARAMETERS)
    if name == BATCH_DATES.name:
        return BatchSheet(utility, BATCH_DATES, "tariffs:batches")
    settings = Settings(utility, clock.today())
    found = ((mechanism, each) for mechanism, each in settings.declared() if each.key and each.name == name)
    return next((KeySheet(settings, utility, parameter, mechanism) for mechanism, parameter in found), None)
