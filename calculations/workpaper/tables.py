"""The sheet of a monthly dataset."""

from collections.abc import Collection, Sequence
from datetime import date
from decimal import Decimal

from calculations.engine.datasets import Dataset
from calculations.engine.rows import Cells, Rows
from calculations.engine.tables import Origin, Row, Table, cell_text
from calculations.workpaper.grid import Book, Heading, Sheet, Span, digits, places_of

WIDEST_COLUMN = 48


def column_number(dataset: Dataset, name: str) -> int:
    return dataset.columns.index(dataset.column(name))


def width_for(texts: Collection[str]) -> int:
    return min(max(map(len, texts)) + 5, WIDEST_COLUMN)


class TableSheet:
    """A dataset's sheet: every row in the order given, or subtotals where there are too many."""

    def __init__(
        self, table: Table, read: Collection[Row], sums: Sequence[Cells], most_rows: int, name: str = ""
    ) -> None:
        self.name = name or table.dataset.name
        self.dataset, self.summarised = table.dataset, len(table.rows) > most_rows
        if self.summarised:
            groups = _read_together(sums)
            self.rows: Sequence[Row] = [_subtotal(self.dataset, group) for group in groups]
            self.read: Collection[Row] = set(self.rows)
            self.note = (
                f"Summarised, because its {len(table.rows):,} rows are more than the {most_rows:,} that a sheet is "
                "given. Rows that enter the same steps are added into one, and a label that differs among them is "
                "left empty. Rows that enter no step are left out. The case folder has every row."
            )
        else:
            groups, self.rows, self.read = [[row] for row in table.rows], table.rows, read
            self.note = (
                f"Rows: {len(self.rows):,}, of which {len(read):,} used." if self.rows else "No rows were given."
            )
        self._positions = {row: position for position, group in enumerate(groups, 1) for row in group}

    def spans(self, cells: Cells) -> list[Span]:
        column = column_number(self.dataset, cells.column)
        spans: list[Span] = []
        for position in sorted({self._positions[row] for row in cells.chosen}):
            if spans and spans[-1].last + 1 == position:
                spans[-1] = spans[-1]._replace(last=position)
            else:
                spans.append(Span.cell(self.name, column, position))
        return spans

    def total(self, column: str, spans: Sequence[Span]) -> Decimal:
        rows = [row for span in spans for row in self.rows[span.first - 1 : span.last]]
        return Rows(self.dataset, rows).sum(column).entered

    def write(self, book: Book) -> None:
        sheet, columns = Sheet(book, self.name), self.dataset.columns
        sources = list(map(_source, self.rows))
        headings = [
            Heading(
                column.name,
                width_for({column.name, *(cell_text(row[column.name]) for row in self.rows)}),
                column.numeric,
            )
            for column in columns
        ]
        sheet.head([*headings, Heading("used", 8), Heading("read from", width_for(["read from", *sources]))])
        for number, column in enumerate(columns):
            values = [row[column.name] for row in self.rows]
            shown = digits(max((places_of(value) for value in values if isinstance(value, Decimal)), default=0))
            for position, (row, value) in enumerate(zip(self.rows, values, strict=True), 1):
                looks = "" if row in self.read else "quiet"
                if isinstance(value, Decimal):
                    sheet.number(position, number, value, shown, looks or "input")
                elif isinstance(value, date):
                    sheet.day(position, number, value, looks)
                else:
                    sheet.text(position, number, cell_text(value), looks)
        for position, (row, source) in enumerate(zip(self.rows, sources, strict=True), 1):
            sheet.text(position, len(columns), "yes" if row in self.read else "no", "quiet")
            sheet.text(position, len(columns) + 1, source, "quiet wrap")


def _source(row: Row) -> str:
    carried = (f"{column} from {origin}" for column, origin in (row.carried or {}).items())
    return "; ".join([str(row.origin), *carried])


def _read_together(sums: Sequence[Cells]) -> list[list[Row]]:
    """Groups of rows that every sum takes either all of or none of."""
    memberships: dict[Row, list[int]] = {}
    for number, cells in enumerate(sums):
        for row in cells.chosen:
            memberships.setdefault(row, []).append(number)
    groups: dict[tuple[int, ...], list[Row]] = {}
    for row, numbers in memberships.items():
        groups.setdefault(tuple(numbers), []).append(row)
    return list(groups.values())


def _subtotal(dataset: Dataset, group: Sequence[Row]) -> Row:
    if len(group) == 1:
        return group[0]
    values: dict[str, object] = {}
    for column in dataset.columns:
        found = {row[column.name] for row in group}
        if column.numeric and found != {None}:
            values[column.name] = Rows(dataset, group).sum(column.name).entered
        else:
            values[column.name] = found.pop() if len(found) == 1 else None
    return Row(values, Origin(f"{len(group):,} rows added together"))
