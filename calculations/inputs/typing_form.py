"""A grid for typing a small dataset. What is typed becomes a CSV file, and is read like any other."""

from collections.abc import Mapping, Sequence
from typing import Any

from django import forms

from calculations.engine.datasets import Column, Dataset, Kind
from calculations.engine.months import Month
from calculations.inputs import frames
from calculations.inputs.selectors import held_slices
from calculations.inputs.storage import load_frame
from calculations.reading import NeedsAnswers, Source, Unreadable
from calculations.reading.writing import rows_to_csv
from portal.utilities.models import Utility

MOST_ROWS = 200
SPARE_ROWS = 3
FILE_NAME = "Typed rows.csv"

Cells = Mapping[str, str | None]


def starting_rows(utility: Utility, dataset: Dataset, partition: str) -> tuple[list[Cells], bool]:
    """The rows held for a partition, and True; or else the latest month's labels with no figures, and False."""
    small = held_slices(utility, dataset).filter(row_count__lte=MOST_ROWS)
    if (frame := load_frame(dataset, small.filter(partition=partition))) is not None:
        return list(frame.select(frames.names(dataset)).to_dicts()), True
    if dataset.column(dataset.partition).kind != Kind.MONTH:
        return [], False
    latest = small.last()
    if latest is None or (frame := load_frame(dataset, [latest])) is None:
        return [{dataset.partition: partition}], False
    labels = [column.name for column in dataset.columns if column.kind in (Kind.CODE, Kind.CHOICE, Kind.TEXT)]
    month = partition or str(Month.parse(latest.partition) + 1)
    return [{**row, dataset.partition: month} for row in frame.select(dataset.partition, *labels).to_dicts()], False


class TypingForm(forms.Form):
    def __init__(self, dataset: Dataset, size: int, *, rows: Sequence[Cells] = (), data: Any = None) -> None:
        initial = {_name(index, name): cell for index, row in enumerate(rows) for name, cell in row.items()}
        super().__init__(data, initial=initial)
        self.dataset, self.size = dataset, min(max(size, 1), MOST_ROWS + SPARE_ROWS)
        self.partitions: set[str] = set()
        for index in range(self.size):
            for column in dataset.columns:
                self.fields[_name(index, column.name)] = _cell_field(column, index)

    def grid(self) -> list[list[tuple[Column, forms.BoundField]]]:
        columns = self.dataset.columns
        return [[(column, self[_name(index, column.name)]) for column in columns] for index in range(self.size)]

    def clean(self) -> None:
        if self.errors:
            return
        names = frames.names(self.dataset)
        rows = {index: [self.cleaned_data[_name(index, name)] for name in names] for index in range(self.size)}
        typed = [index for index, row in rows.items() if any(row)]
        if not typed:
            raise forms.ValidationError("Type at least one row.")
        self.source = Source(FILE_NAME, rows_to_csv(names, (rows[index] for index in typed)))
        try:
            read, _ = frames.read(self.dataset, [self.source])
            self.partitions = set(frames.with_partition(self.dataset, read)[frames.PARTITION])
        except NeedsAnswers:
            return  # The preview asks.
        except Unreadable as unreadable:
            self.add_error(None, "Nothing has been saved yet. Mend the cells marked, or empty a row to leave it out.")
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
    attributes = {"aria-label": f"{column.name}, row {index + 1}", "autocomplete": "off"}
    if column.choices:
        choices = [(choice, choice) for choice in ("", *column.choices)]
        return forms.ChoiceField(required=False, choices=choices, widget=forms.Select(attributes))
    attributes["size"] = "22" if column.kind == Kind.TEXT else "8" if column.kind == Kind.MONTH else "14"
    if column.kind == Kind.CODE:
        attributes["list"] = f"codes-{column.name}"
    return forms.CharField(required=False, widget=forms.TextInput(attributes))
