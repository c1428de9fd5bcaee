"""How the rows that two cases read differ, in sentences."""

from collections import Counter
from collections.abc import Iterator

from calculations.engine.case import Case
from calculations.engine.datasets import Dataset
from calculations.engine.tables import cell_text

MOST_ROWS_NAMED = 5

Cells = tuple[object, ...]


def row_changes(before: Case, after: Case) -> Iterator[str]:
    for name in sorted({*before.rows_read, *after.rows_read}):
        table = after.tables.get(name) or before.tables.get(name)
        if table is None:
            continue
        columns = [column.name for column in table.dataset.columns]
        then, now = (
            Counter(tuple(row[column] for column in columns) for row in case.rows_read.get(name, ()))
            for case in (before, after)
        )
        found = list(_sentences(table.dataset, then - now, now - then))
        yield from (f"{table.dataset.title}, {sentence}." for sentence in found[:MOST_ROWS_NAMED])
        if len(found) > MOST_ROWS_NAMED:
            yield f"{table.dataset.title}: {len(found) - MOST_ROWS_NAMED:,} more of its rows changed."


def _sentences(dataset: Dataset, gone: Counter[Cells], new: Counter[Cells]) -> Iterator[str]:
    """A row that went and one that came with the same labels are told as one row whose numbers changed."""
    arrivals: dict[str, list[Cells]] = {}
    for cells in new.elements():
        arrivals.setdefault(_labels(dataset, cells), []).append(cells)
    for cells in gone.elements():
        labels = _labels(dataset, cells)
        if not arrivals.get(labels):
            yield f"{labels}: this row is gone{_numbers(dataset, cells)}"
            continue
        changed = (
            f"{column.name} was {cell_text(old) or 'empty'} and is now {cell_text(now) or 'empty'}"
            for column, old, now in zip(dataset.columns, cells, arrivals[labels].pop(0), strict=True)
            if old != now
        )
        yield f"{labels}: {'; '.join(changed)}"
    for labels, rows in arrivals.items():
        yield from (f"{labels}: this row is new{_numbers(dataset, cells)}" for cells in rows)


def _labels(dataset: Dataset, cells: Cells) -> str:
    pairs = zip(dataset.columns, cells, strict=True)
    return ", ".join(cell_text(cell) for column, cell in pairs if cell is not None and not column.numeric)


def _numbers(dataset: Dataset, cells: Cells) -> str:
    pairs = zip(dataset.columns, cells, strict=True)
    numbers = [f"{column.name} {cell_text(cell)}" for column, cell in pairs if cell is not None and column.numeric]
    return f" ({', '.join(numbers)})" if numbers else ""
