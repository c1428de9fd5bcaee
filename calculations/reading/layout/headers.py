"""Finding the header row, and the dataset's columns in it by name."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import zip_longest

from calculations.engine.datasets import Column, Dataset, Kind
from calculations.reading import cells
from calculations.reading.cells import name_key
from calculations.reading.containers.sheets import Line, Sheet
from calculations.reading.layout import meanings, nyiso, obvious, periods, spare
from calculations.reading.layout.header import FIGURE, Header

_HINTS = {Kind.MONTH: "yyyymm", Kind.FRACTION: "%"}
_BRACKETED = re.compile(r"(.+?) ?[(\[]([^()\[\]]*)[)\]]")
# Such a unit after a column's name leaves no doubt about the column. Its figures are asked about later.
_OTHER_UNIT = re.compile(r"(?:in)?(?:x?1?000s?|thousands|millions|k|mm?|[mg]?wh|cents)")
_MOST_TRIED = 12


@lru_cache(maxsize=256)
def names_of(dataset: Dataset) -> dict[str, Column]:
    """The key of each name by which a column is known without asking."""
    others = nyiso.names_for(dataset)
    names = {key: column for column in dataset.columns for key in others.get(column.name, ())}
    names |= {key: column for column in dataset.columns if column.name == "account" for key in obvious.ACCOUNT_NAMES}
    return names | {name_key(column.name): column for column in dataset.columns}


def find_header(dataset: Dataset, sheet: Sheet) -> Header | None:
    """The first row that names the most columns; failing that, one that gives them in other ways, or by other names."""
    headers, most = [], min(len(dataset.columns), max((len(line) for _, line in sheet.head), default=0))
    for line in sheet.head:
        headers.append(_named(dataset, sheet, line))
        if len(headers[-1].positions) == most and not headers[-1].lacking(dataset):
            break  # No later row could name more.
    best = max(headers, key=lambda header: (-len(header.lacking(dataset)), len(header.positions)), default=None)
    if best is None:
        return None
    if not best.lacking(dataset):
        return _completed(dataset, _with_lower_row(dataset, best))
    for header in _candidates(dataset, sheet, len(best.positions)):
        lacking = header.lacking(dataset)
        if header.months or all(meanings.is_timed(dataset) and column.kind == Kind.ACCOUNT for column in lacking):
            return header
    # A meter's file opens with pairs of a name and a value, which are neither its header nor its data.
    wide = [header for header in headers if sum(map(bool, header.line[1])) > 2]
    headers = wide if any(_is_names(header.line) for header in wide) else headers
    named = len(best.positions) > 1 or (_is_names(best.line) and best in headers) or not any(map(_is_names, sheet.head))
    if not (best.positions and named):
        first_figures = next((at for at, header in enumerate(headers) if _is_figures(header.line)), 0)
        candidates = [header for header in headers[:first_figures] if _is_names(header.line)]
        best = max(reversed(candidates), key=lambda header: len(set(header.line[1]) - {""}), default=None)
    return best and _completed(dataset, _with_lower_row(dataset, best))


def _completed(dataset: Dataset, header: Header) -> Header:
    obvious.take_the_obvious(dataset, header)
    return header


def _candidates(dataset: Dataset, sheet: Sheet, most_named: int) -> Iterator[Header]:
    """Each row, or pair of rows, that may head the table, with all that is obvious in it."""
    lines = [(above, line) for above, line in zip([None, *sheet.head], sheet.head, strict=False) if _may_head(line)]
    for above, line in lines[:_MOST_TRIED]:
        header = _with_lower_row(dataset, _named(dataset, sheet, line))
        tried = [header]
        if above and above[0] == line[0] - 1 and not header.upper:
            years = [cell for cell in above[1] if re.fullmatch(r"\x01?20\d\d", cell)]
            if years and len(years) > 1 or _is_names(above):
                tried.insert(0 if years else 1, _stacked(dataset, sheet, above, line))
        for header in tried:
            if len(header.positions) >= most_named:
                periods.take_months_across(dataset, header)
            yield _completed(dataset, header)


def _may_head(line: Line) -> bool:
    filled = [cell for cell in line[1] if cell]
    figures = (cell for cell in filled if FIGURE.fullmatch(cell))
    return len(filled) > 23 or (len(filled) > 1 and all(map(periods.is_month, figures)))


def _with_lower_row(dataset: Dataset, header: Header) -> Header:
    """The header joined to the row beneath it, if that divides one of its names among several columns."""
    top, sheet = _once_each(header.line[1]), header.sheet
    lower = next((line for line in sheet.head if line[0] == header.row + 1), None)
    if (
        not lower
        or not _is_names(lower)
        or any(periods.is_month(c) or spare.is_mostly_numbers([c]) for c in lower[1] if c)
    ):
        return header
    pairs = list(zip_longest(top, lower[1], fillvalue=""))
    spanning = (
        name and below and not after and beside
        for (name, below), (after, beside) in zip(pairs, pairs[1:], strict=False)
    )
    return _stacked(dataset, sheet, header.line, lower) if any(spanning) else header


def _once_each(names: list[str]) -> list[str]:
    """A name that is repeated along the row, as if its cells were merged."""
    return [name if name != before else "" for before, name in zip(["", *names], names, strict=False)]


def _stacked(dataset: Dataset, sheet: Sheet, upper: Line, lower: Line) -> Header:
    """Two rows as one. A name in the upper row holds for the columns to its right that have none."""
    known, names, over = names_of(dataset), [], ""
    pairs = list(zip_longest(_once_each(upper[1]), lower[1], fillvalue=""))
    for (top, below), (following, beside) in zip(pairs, [*pairs[1:], ("", "")], strict=True):
        over = (top or over) if below else ""
        shared = not top or (beside and not following)
        joined = f"{cells.shown(over)} {cells.shown(below)}" if over and over != below else below or top
        if over and periods.is_month(over):
            actual = re.fullmatch("actuals?|amount", name_key(below)) and not meanings.is_planned(dataset)
            joined = over if actual or not shared else joined
        elif over and not _column_named(joined, known):
            sided = re.fullmatch(f"{obvious.DEBIT}|{obvious.CREDIT}", name_key(below))
            if not shared and _column_named(over, known) and not sided:
                joined = over if len(name_key(below)) < 2 else f"{over} ({below})"
            elif sided or _column_named(below, known):
                joined = joined if re.search("budget|prior|last|ytd", name_key(over)) else below
        names.append(joined)
    header = _named(dataset, sheet, (lower[0], names))
    header.upper = upper
    header.notes.append(f"The header is in rows {upper[0]} and {lower[0]}.")
    return header


def _named(dataset: Dataset, sheet: Sheet, line: Line) -> Header:
    header, names, own = Header(sheet, line), names_of(dataset), set()
    for position, cell in enumerate(line[1]):
        if column := _column_named(cell[:100], names):
            exact = name_key(cell) == name_key(column.name)
            if column.name in header.positions and exact == (column.name in own):
                header.twice.append(column.name)
            elif exact or column.name not in header.positions:
                header.positions[column.name] = position
            if exact:
                own.add(column.name)
    return header


def _column_named(cell: str, names: dict[str, Column]) -> Column | None:
    """The column that a heading names, if any. A unit in brackets may follow the name."""
    if not cell or cell[0].isdigit():
        return None
    if column := names.get(name_key(cell)):
        return column
    match = _BRACKETED.fullmatch(cells.tidied(cell))
    if match and (column := names.get(name_key(match[1]))):
        unit = name_key(match[2]).replace("usd", "").replace("dollars", "").replace("per", "")
        if unit in (name_key(column.unit), "optional", _HINTS.get(column.kind)):
            return column
        if column.numeric and column.unit and _OTHER_UNIT.fullmatch(unit):
            return column
    return None


def _is_names(line: Line) -> bool:
    return sum(map(bool, line[1])) > 1 and not any(FIGURE.fullmatch(cell) for cell in line[1])


def _is_figures(line: Line) -> bool:
    filled = [cell for cell in line[1] if cell]
    return len(filled) > 1 and not filled[0].endswith(":") and any(map(FIGURE.fullmatch, filled))


def names_above_figures(sheet: Sheet) -> list[str]:
    """The fullest row that could be a header, whatever the dataset."""
    lines = [line[1] for line in sheet.head[:30] if _may_head(line)]
    return max(lines, key=lambda line: sum(map(bool, line)), default=[])


def figure_rows(sheet: Sheet) -> list[Line]:
    return [line for line in sheet.head if _is_figures(line)]


def holds_figures(sheet: Sheet) -> bool:
    return any(map(_is_figures, sheet.head))
