"""What a whole sheet shows about itself: its decimal mark, and the order of day and month."""

import re
from collections.abc import Iterable, Mapping
from itertools import islice

import polars as pl

from calculations.engine.datasets import Column, Dataset, Kind
from calculations.reading import cells
from calculations.reading.findings import Place
from calculations.reading.options import QuestionKind
from calculations.reading.problems import Fault, ProblemKind, quoted
from calculations.reading.values.dates import MONTH_NUMBERS, two_way_parts
from calculations.reading.values.numbers import marks_allowed

_CELLS_WEIGHED = 2_000
_SLIP = re.compile(r"\D*[1-9]\d{0,2},\d+\D*")
_DAY_OR_YEAR = re.compile(
    rf"(?:\d\d?/|(?:{'|'.join(MONTH_NUMBERS)})\.?[- /]?)(?:1[3-9]|2\d|3[01]|(?<=[A-Z][- ])(?:0\d|1[0-2]))"
)
_SLASHED = r"^\W*\d\d?[-/.]\d\d?[-/.]\d\d"


def decimal_mark(texts: Mapping[Column, pl.Series], rows: pl.Series, separator: str, place: Place) -> str:
    """The point, unless the sheet makes it plain that it uses the comma. The cells that disagree are refused later."""
    examples: dict[str, list[str]] = {".": [], ",": [], ",.": []}
    for column, series in texts.items():
        marked = series.filter(series.str.contains("[.,]") & ~series.str.starts_with(cells.NUMBER))
        for cell in marked.head(_CELLS_WEIGHED):
            if marks := marks_allowed(cell, column):
                examples["".join(sorted(marks))].append(cell.strip())
    points, commas, either = examples["."], examples[","], examples[",."]
    # One 12,34 among figures such as 12,345, or in a file split by commas, is as likely a slip.
    slip = len(commas) == 1 and separator != ";" and (either or separator == ",") and _SLIP.fullmatch(commas[0])
    if len(commas) > len(points) and not slip:
        place.note(f"Numbers were read with a decimal comma, as in {quoted(commas[0])}.")
        return ","
    if either and not points and separator == ";":
        if doubtful := next((cell for cell in either if "," in cell and "$" not in cell), None):
            found = f"{quoted(doubtful)}, whose comma may be a decimal comma or mark the thousands"
            right = "Files with semicolons use it both ways. Write such numbers with no comma, like 1234 or 1.234."
            place.refuse(Fault(ProblemKind.NUMBER, found, right), *_first_place(texts, rows, doubtful))
        place.note(f"{quoted(either[0])} was read with the point as decimal mark and the comma between thousands.")
    return "."


def _first_place(texts: Mapping[Column, pl.Series], rows: pl.Series, cell: str) -> tuple[int, str]:
    found = ((series.str.strip_chars().index_of(cell), column.name) for column, series in texts.items())
    return next(((rows[index], name) for index, name in found if index is not None), (0, ""))


def is_day_first(dataset: Dataset, texts: Mapping[Column, pl.Series], place: Place, *, published: bool) -> bool:
    """Month first, unless a date proves otherwise. A `published` layout is known to be so, and needs no note."""
    found = {cell: parts for series in texts.values() for cell, parts in _two_way(series)}
    day_proofs = [cell for cell, (first, second, *_) in found.items() if first > 12 >= second]
    month_proofs = [cell for cell, (first, second, *_) in found.items() if second > 12 >= first]
    if len(day_proofs) > len(month_proofs) == 0:
        place.note(f"Dates were read day first, as {quoted(day_proofs[0])} proves.")
        return True
    doubtful = [cell for cell, (first, second, *_) in found.items() if first != second]
    if doubtful and not month_proofs:
        months = [parts for column in texts if column.kind == Kind.MONTH for _, parts in _two_way(texts[column])]
        firsts = {parts[0] for parts in months} == {1} and len({parts[1] for parts in months}) > 1
        # Read day first, they are the first days of months. Read month first, they are days of early January.
        run = sorted({parts[2] * 12 + parts[1] for parts in months})
        steps = {later - earlier for earlier, later in zip(run, run[1:], strict=False)}
        years = len({parts[2] for parts in months}) > 1
        if firsts and steps == {1} and (not dataset.ledger or years):
            place.note(f"Dates such as {quoted(doubtful[0])} were read day first, as the first days of their months.")
            return True
        if firsts and (steps in ({1}, {3}) or years or not dataset.ledger):
            text = f"{place} has dates such as {quoted(doubtful[0])}, which may be day or month first. Which are they?"
            choices = {"month": "Month first: they are all in January", "day": "Day first: each is a month's first day"}
            identity = f"order:{'padded' if doubtful[0].startswith('0') else 'plain'}"
            if place.ask(QuestionKind.DATE, identity, text, choices) == "day":
                place.note(f"Dates such as {quoted(doubtful[0])} were read day first, as answered.")
                return True
        elif any(found[cell][3] == "." for cell in doubtful):
            right = "Nothing in the file settles which. Write dates like 2025-01-31, and months like 2025-01."
            place.refuse(Fault(ProblemKind.DATE, f"{quoted(doubtful[0])}, which may be day or month first", right))
    if doubtful and not published:
        place.note(f"Dates were read month first, as in {quoted((month_proofs or doubtful)[0])}.")
    return False


def days_taken_for_years(months: Mapping[str, str | None]) -> dict[str, Fault]:
    """The cells such as 6/18 whose month, if 18 is a year, would stand far from all the others in the column."""
    read = {cell: int(month[:4]) * 12 + int(month[5:]) for cell, month in months.items() if month}
    short = {cell for cell in read if _DAY_OR_YEAR.fullmatch(cells.tidied(cell).upper())}
    if near := {read[cell] for cell in read.keys() - short} if short else set():
        for month in (*sorted(read[cell] for cell in short), *sorted((read[cell] for cell in short), reverse=True)):
            near |= {month} if any(abs(month - other) < 11 for other in near) else set()
    else:
        found = sorted({read[cell] for cell in short})
        steps = {later - earlier for earlier, later in zip(found, found[1:], strict=False)}
        days = any(step > 12 and step % 12 == 0 for step in steps) and sum(step % 12 > 0 for step in steps) < 2
        near = set() if days and not any("-" in cell for cell in short) else set(found)
    right = "Write the month with its whole year, like 2025-06."
    doubtful = (cell for cell in short if read[cell] not in near)
    return {
        cell: Fault(ProblemKind.DATE, f"{quoted(cell)}, which may be a day with no year", right) for cell in doubtful
    }


def _two_way(distinct: pl.Series) -> Iterable[tuple[str, tuple[int, int, int, str]]]:
    if distinct.is_empty() or not (slashed := distinct.str.contains(_SLASHED)).any():
        return []
    days = distinct.filter(slashed).str.extract(r"^\s*(\S+)").unique(maintain_order=True)
    return [(cell, parts) for cell in islice(days, 50_000) if (parts := two_way_parts(cell))]
