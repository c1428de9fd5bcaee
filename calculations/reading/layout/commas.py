"""A thousands comma with no quotation marks, where the pieces happen to fit the columns that are left."""

from __future__ import annotations

from statistics import median

import polars as pl

from calculations.engine.datasets import Dataset
from calculations.engine.tables import ROW
from calculations.reading.containers.sheets import SPILL
from calculations.reading.findings import Place
from calculations.reading.layout.header import Header
from calculations.reading.options import QuestionKind
from calculations.reading.problems import quoted

ONE, TWO = "one", "two"


def rejoined(dataset: Dataset, header: Header, grid: pl.DataFrame, place: Place) -> pl.DataFrame:
    """The cells, with each `18` and `240.55` that a person calls one number put together again."""
    if header.sheet.separator != "," or dataset.bulk:
        return grid
    columns = {
        at: dataset.column(name) for name, at in header.positions.items() if name in (c.name for c in dataset.columns)
    }
    width = len(header.line[1])
    for at in (at for at, column in columns.items() if column.numeric and str(at + 1) in grid.columns):
        if any(not column.optional for later, column in columns.items() if later > at):
            continue  # The row would have too many cells, which is refused as such.
        left, right = grid[str(at)], grid[str(at + 1)]
        split = left.str.contains(r"^[-($]*[1-9]\d{0,2}$") & right.str.contains(r"^\d{3}(?:\.\d+)?\)?$")
        if not (split := split.fill_null(False) & grid[SPILL].is_null()).any():
            continue
        others = left.filter(~split).drop_nulls().head(500).str.extract(r"(\d[\d,]*)").drop_nulls().to_list()
        large = bool(others) and median(map(len, others)) > 3
        neighbour = columns.get(at + 1)
        alike = neighbour and neighbour.unit == columns[at].unit
        odd = right.str.contains(r"^0|\)") | (large & (right.str.contains(r"\.\d\d?$") | (not alike)))
        for index in (split & odd).arg_true().head(20):
            row, cells = (
                grid[ROW][index],
                [grid[str(later)][index] for later in range(at, width) if str(later) in grid.columns],
            )
            number = f"{cells[0]},{cells[1]}"
            text = f"In {place}, row {row}, {quoted(number)} may be one number that its comma has split. Is it?"
            choices = {
                ONE: f"One number, under {quoted(header.label(at))}",
                TWO: f"Two numbers: {cells[1]} is under {quoted(header.called(at + 1))}",
            }
            if len(cells) > 2 and cells[2] and cells[2][:3].isdigit():
                choices.pop(ONE)
                text += " If so, put it in quotation marks and send the file again."
            if place.ask(QuestionKind.ROWS, f"comma:{row}:{number}", text, choices) == ONE:
                place.note(f"In row {row}, {quoted(number)} was read as one number, as answered.")
                moved = enumerate([number, *cells[2:], None], at)
                grid = grid.with_columns(grid[str(later)].clone().scatter(index, cell) for later, cell in moved)
    return grid
