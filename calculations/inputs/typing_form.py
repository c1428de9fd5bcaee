"""A grid for typing a small dataset. What is typed becomes a CSV file, and is read like any other."""

import csv
import io
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Any, NamedTuple

import polars as pl
from django import forms

from calculations.engine.datasets import Column, Dataset, Kind, column_in_words
from calculations.engine.months import Month
from calculations.engine.numbers import plain
from calculations.inputs import frames
from calculations.inputs.models import Part, Slice
from calculations.inputs.selectors import held_slices
from calculations.inputs.storage import load_frame
from calculations.reading import NeedsAnswers, Source, Unreadable
from calculations.reading.writing import rows_to_csv, unguarded
from portal import clock
from portal.utilities.models import Utility

MOST_ROWS = 200
SPARE_ROWS = 3
FILE_NAME = "Typed rows.csv"
_GRID_ROWS, _MOST_BYTES = MOST_ROWS + SPARE_ROWS, 128 * 1024
_UNITS_THAT_ADD_UP = ("$", "kWh")
_MEND = "Nothing has been saved yet. Mend the cells marked, or remove a row to leave it out."

Cells = Mapping[str, str | None]


def starting_rows(utility: Utility, dataset: Dataset, partition: str) -> tuple[list[Cells], bool]:
    """The rows held for a partition, and True; or else the month before's labels with no figures, and False."""
    if opened := slice_to_correct(utility, dataset, partition):
        return rows_of(dataset, opened), True
    if not by_month(dataset):
        return [], False
    month, labels = month_to_type(utility, dataset, partition), [column.name for column in _labels(dataset)]
    earlier = rows_of(dataset, slice_before(utility, dataset, month)) or [{}]
    return [
        {dataset.partition: str(month), **{name: row[name] for name in labels if name in row}} for row in earlier
    ], False


def by_month(dataset: Dataset) -> bool:
    return dataset.column(dataset.partition).kind == Kind.MONTH


def month_to_type(utility: Utility, dataset: Dataset, asked: str) -> Month:
    """The month asked for, or else the one after the latest held, or else last month."""
    with suppress(ValueError):
        return Month.parse(asked)
    latest = held_slices(utility, dataset).last()
    return Month.parse(latest.partition) + 1 if latest else Month.of(clock.today()) - 1


def slice_to_correct(utility: Utility, dataset: Dataset, partition: str) -> Slice | None:
    return held_slices(utility, dataset, [partition]).filter(row_count__lte=MOST_ROWS).first()


def slice_before(utility: Utility, dataset: Dataset, month: Month) -> Slice | None:
    return held_slices(utility, dataset).filter(row_count__lte=MOST_ROWS, partition__lt=str(month)).last()


def rows_of(dataset: Dataset, piece: Slice | None) -> list[Cells]:
    frame = load_frame(dataset, [piece] if piece else [])
    return [] if frame is None else list(frame.select(frames.names(dataset)).to_dicts())


def rows_to_edit(part: Part) -> list[Cells]:
    """The rows of a waiting upload: as they were typed, or as a small file was read. None, if they fit no grid."""
    dataset, files = part.declaration, part.upload.files_of(part.dataset)
    if dataset.bulk or len(files) != 1 or files[0].size > _MOST_BYTES:
        return []
    rows: list[Cells] = []
    if part.rows and part.rows.size <= _MOST_BYTES:
        rows = list(pl.read_parquet(part.rows.read()).select(frames.names(dataset)).head(_GRID_ROWS + 1).to_dicts())
    elif files[0].name == FILE_NAME:
        lines = csv.DictReader(io.StringIO(files[0].read().decode("utf-8-sig", "replace"), newline=""))
        rows = [{name: unguarded(line.get(name) or "") for name in frames.names(dataset)} for line in lines]
    return rows if len(rows) <= _GRID_ROWS else []


def _labels(dataset: Dataset) -> list[Column]:
    return [column for column in dataset.columns if column.kind in (Kind.CODE, Kind.CHOICE, Kind.TEXT)]


class GridCell(NamedTuple):
    """A cell of the grid, with what its line held in the month before."""

    column: Column
    field: forms.BoundField
    before: str | None


class TypingForm(forms.Form):
    """Rows to type. `month` fills the spare rows, `before` are last month's rows, `opened` those being corrected."""

    def __init__(
        self,
        dataset: Dataset,
        size: int,
        *,
        rows: Sequence[Cells] = (),
        data: Any = None,
        month: str = "",
        before: Sequence[Cells] = (),
        opened: Sequence[Cells] = (),
    ) -> None:
        initial = {_name(index, name): cell for index, row in enumerate(rows) for name, cell in row.items()}
        super().__init__(data, initial=initial)
        self.dataset, self.size = dataset, min(max(size, 1), _GRID_ROWS)
        self.month, self.before, self.opened = month, before, opened
        self.partitions: set[str] = set()
        self.read: pl.DataFrame | None = None
        self.emptied = False
        for index in range(self.size):
            for column in dataset.columns:
                field = self.fields[_name(index, column.name)] = _cell_field(column, index)
                field.initial = month if column.name == dataset.partition else None

    def grid(self) -> list[list[tuple[Column, forms.BoundField]]]:
        columns = self.dataset.columns
        return [[(column, self[_name(index, column.name)]) for column in columns] for index in range(self.size)]

    def lines(self) -> Iterator[list[GridCell]]:
        """The grid's rows, each beside the row of the month before that has the same labels."""
        unmatched = list(self.before)
        for row in self.grid():
            labels = self._line({column.name: field.value() for column, field in row})
            earlier = next((each for each in unmatched if self._line(each) == labels), None)
            if earlier:
                unmatched.remove(earlier)
            yield [GridCell(column, field, earlier and earlier[column.name] or None) for column, field in row]

    def totals(self) -> list[dict[str, Any]]:
        """For each column: whether it adds up, and its total in the month before."""
        totals = []
        for column in self.dataset.columns:
            summed = column.numeric and (self.dataset.ledger or column.unit in _UNITS_THAT_ADD_UP)
            figures = [Decimal(cell) for row in self.before if summed and (cell := row[column.name])]
            totals.append(
                {"column": column, "summed": summed, "before": plain(sum(figures, Decimal())) if figures else None}
            )
        return totals

    def for_script(self) -> dict[str, Any]:
        labels, columns = _labels(self.dataset), self.dataset.columns
        return {
            "columns": [
                {"name": c.name, "words": c.words, "numeric": c.numeric, "label": c in labels, "optional": c.optional}
                for c in columns
            ],
            "monthColumn": self.dataset.partition if self.month else "",
            "month": self.month,
            "before": self.before,
            "mostRows": _GRID_ROWS,
        }

    def _line(self, row: Cells) -> tuple[str, ...]:
        return tuple((row.get(column.name) or "").strip().casefold() for column in _labels(self.dataset))

    def _is_left_out(self, row: Cells) -> bool:
        """Whether a row is blank but for its month, or is one being corrected whose figures were emptied."""
        if not any(cell for name, cell in row.items() if not (self.month and name == self.dataset.partition)):
            return True
        return self._lacks_figures(row) and self._line(row) in map(self._line, self.opened)

    def _lacks_figures(self, row: Cells) -> bool:
        figures = [column for column in self.dataset.columns if column.numeric]
        return any(not column.optional for column in figures) and not any(row[column.name] for column in figures)

    def clean(self) -> None:
        if self.errors:
            return
        names = frames.names(self.dataset)
        rows = {index: {name: self.cleaned_data[_name(index, name)] for name in names} for index in range(self.size)}
        typed = [index for index, row in rows.items() if not self._is_left_out(row)]
        if not typed:
            self.emptied = bool(self.opened)
            raise forms.ValidationError("Type at least one row.")
        if unfinished := [index for index in typed if self._lacks_figures(rows[index])]:
            figure = next(column for column in self.dataset.columns if column.numeric and not column.optional)
            self.add_error(None, _MEND)
            for index in unfinished:
                self.add_error(_name(index, figure.name), f"Type the {figure.words}, or remove this row.")
            return
        self.source = Source(FILE_NAME, rows_to_csv(names, (list(rows[index].values()) for index in typed)))
        try:
            self.read, _ = frames.read(self.dataset, [self.source])
            self.partitions = set(frames.with_partition(self.dataset, self.read)[frames.PARTITION])
        except NeedsAnswers:
            return  # The preview asks.
        except Unreadable as unreadable:
            self.add_error(None, _MEND)
            grid_row = dict(enumerate(typed, 2))
            for problem in unreadable.problems:
                name = _name(grid_row.get(problem.row, -1), problem.column)
                if name in self.fields:
                    self.add_error(name, f"Found {problem.found}. {problem.right}")
                else:
                    self.add_error(None, str(problem))


def _name(index: int, column: str) -> str:
    return f"r{index}-{column}"


def _cell_field(column: Column, index: int) -> forms.Field:
    attributes = {"aria-label": f"{column.words}, row {index + 1}", "autocomplete": "off"}
    if column.choices:
        choices = [(choice, column_in_words(choice)) for choice in ("", *column.choices)]
        return forms.ChoiceField(required=False, choices=choices, widget=forms.Select(attributes))
    attributes["size"] = "18" if column.kind == Kind.TEXT else "7" if column.kind == Kind.MONTH else "12"
    if column.kind in (Kind.CODE, Kind.TEXT):
        attributes["list"] = f"codes-{column.name}"
    return forms.CharField(required=False, widget=forms.TextInput(attributes))
