"""The columns that the dataset has no name for. One that holds amounts is used, or a person leaves it out."""

from __future__ import annotations

import re
from collections.abc import Sequence
from decimal import Decimal

import polars as pl

from calculations.engine.datasets import Column, Dataset
from calculations.reading import cells
from calculations.reading.cells import name_key
from calculations.reading.findings import Place
from calculations.reading.layout.header import Header
from calculations.reading.options import LEAVE_OUT, QuestionKind
from calculations.reading.problems import Fault, quoted
from calculations.reading.values import dates
from calculations.reading.values.numbers import parse_number

ADD, SUBTRACT = "+", "-"
_NUMBER = re.compile(r"\x01.*|[-+($ ]*[.,]?\d[\d.,' ]*(?:E[-+]?\d+)?[-)%$ ]*(?:CR|DR|USD|[KM]?WH?)?", re.IGNORECASE)
_LIKE_MONEY = re.compile(r"[$(]|\d[.,]\d|^\x01?-")


def _words(words: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])(?:{words})s?(?![a-z])")


_NUMBERING = _words(r"no|nbr|num|number|#|id|code|ref|reference|account|acct|gl|g/l|fund|dept|ptid|zip|seq|version")
_IDENTIFIER = _words(
    "invoice|inv|voucher|check|cheque|po|order|batch|line|row|year|yr|fy|period|month|date|day|hour|interval|meter|"
    "channel|journal|je|entry|doc|document|transaction|trans|cycle|route|flag|status|quality|class|sc|page|index|"
    "sequence|department|object|project|center|quarter|week|phone|multiplier|premise|dst"
)
_CHANGING = _words(
    r"amount|amt|credit|cr|debit|less|plus|tax|taxe|fee|discount|refund|rebate|adj|adjustment|surcharge|offset|"
    r"penalty|interest|true.?up|correction|reversal|export|exported|received|generation"
)
_EXPLAINING = _words(
    r"rate|price|per|pct|percent|%|/ ?[km]wh?|balance|bal|ytd|to date|cumulative|running|budget|budgeted|forecast|"
    r"plan|(?:prior|last|previous) (?:year|yr|month)|py|variance|var|difference|average|avg|count|customer|bills|days|"
    r"temp|temperature|weather|factor|pf|reading|register|(?:invoice|bill) total"
)
_UNITS = {
    "kWh": _words("[kmg]?wh|usage|consumption"),
    "kW": _words("[km]w|kva|kvarh?|kvah"),
    "$": re.compile(r"\$|(?<![a-z])(?:usd|dollars|costs?|revenues?|charges?)(?![a-z])"),
}


def _spaced(label: str) -> str:
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z])|_", " ", label).casefold()


def is_month_name(word: str) -> bool:
    return word.upper().strip(".,") in dates.MONTH_NUMBERS


def is_mostly_numbers(texts: Sequence[str]) -> bool:
    texts = [text for text in texts[:200] if text.strip("-$ ")]
    return 2 * sum(bool(_NUMBER.fullmatch(text)) for text in texts) >= max(1, len(texts))


def is_no_amount_by_name(label: str) -> bool:
    """Whether the name is that of a reference number, or of a figure that only explains the amounts."""
    return bool(_NUMBERING.search(_spaced(label)) or _EXPLAINING.search(_spaced(label)))


def holds_amounts(label: str, texts: Sequence[str]) -> bool:
    numbers = [text for text in texts if _NUMBER.fullmatch(text)]
    if not any(re.search("[1-9]", text) for text in numbers):
        return False
    name, money = _spaced(label), any(map(_LIKE_MONEY.search, numbers))
    if _NUMBERING.search(name) and not re.search(r"amount|amt|\$|kwh", name):
        return False
    if _CHANGING.search(name) or _unit_named(name):
        return money or is_mostly_numbers(texts)
    return is_mostly_numbers(texts) and (money or not _IDENTIFIER.search(name))


def _unit_named(name: str) -> str:
    return next((unit for unit in ("$", "kWh", "kW") if _UNITS[unit].search(name)), "")


def texts_in(grid: pl.DataFrame, at: int) -> list[str]:
    """The first of a column's different cells."""
    texts = grid[str(at)].drop_nulls()
    few = texts.head(20_000).n_unique() < 50  # Only then is it cheap, and worth while, to look through them all.
    texts = (texts if few else texts.head(20_000)).unique(maintain_order=True).head(500)
    return [text for cell in texts if (text := cell.strip())]


def settle_amounts(dataset: Dataset, header: Header, grid: pl.DataFrame, place: Place) -> None:
    """Ask about each spare column of amounts."""
    numbers = [column for column in dataset.columns if column.numeric]
    loaded = (at for at in (*header.spare, *header.unnamed) if str(at) in grid.columns and numbers)
    found = {at: texts for at in loaded if holds_amounts(header.label(at), texts := texts_in(grid, at))}
    for at in _accounted_for(numbers, header, grid, list(found)):
        place.note(f"Left out the column {quoted(header.called(at))}, whose amounts are in those that were read.")
        del found[at]
    absent = [column for column in numbers if column.name not in header.positions and not header.across]
    for at, texts in found.items():
        name = _spaced(header.label(at))
        fitting = [column for column in numbers if _unit_named(name) in ("", column.unit)]
        could_be = [column for column in fitting if column in absent]
        # One answer serves for the budget columns of every month.
        words = [word for word in re.findall(r"[^\W\d]+|[$%#]", name) if not is_month_name(word)]
        identity = f"amounts:{name_key(''.join(words) if header.across else header.called(at)) or at}"
        pressing = not header.declined and _may_change_the_result(name, texts, fitting, could_be)
        if not (place.findings.options.thorough or pressing or place.findings.has_answer(identity)):
            place.findings.tally.columns_left_out[header.called(at)] = None
            continue
        choices = {column.name: f"It is the {column.words}. {column.help}".strip() for column in could_be}
        addable = [] if _EXPLAINING.search(name) and not _CHANGING.search(name) else fitting
        for column in (column for column in addable if column.name in header.positions and "/" not in column.unit):
            choices[ADD + column.name] = f"Add it to the {column.words}"
            choices[SUBTRACT + column.name] = f"Take it from the {column.words}"
        examples = [cells.shown(text)[:24] for text in texts if _NUMBER.fullmatch(text)][:2]
        text = (
            f"{place} has amounts in the column {quoted(header.called(at))}, such as {' and '.join(examples)}. "
            f"{'How are they to be used?' if choices else 'May they be left out?'}"
        )
        answer = place.ask(QuestionKind.COLUMN, identity, text, {**choices, LEAVE_OUT: "Leave the column out"})
        _use(dataset, header, at, answer, place)


def _may_change_the_result(name: str, texts: list[str], fitting: list[Column], could_be: list[Column]) -> bool:
    if any(set(column.name.split("_")) & set(re.findall("[a-z]+", name)) - {"kwh", "kw"} for column in could_be):
        return True
    if not fitting or _EXPLAINING.search(name):
        return False
    money = any(column.unit == "$" for column in fitting) and any(map(_LIKE_MONEY.search, texts))
    return bool(could_be or _CHANGING.search(name) or _unit_named(name) or money)


def _use(dataset: Dataset, header: Header, at: int, answer: str | None, place: Place) -> None:
    label = quoted(header.called(at))
    if answer == LEAVE_OUT:
        place.findings.tally.columns_left_out[header.called(at)] = None
    elif answer:
        column = dataset.column(answer.lstrip(ADD + SUBTRACT))
        if column.name in header.positions:
            header.further[at] = column.name, -1 if answer.startswith(SUBTRACT) else 1
            done = "taken from" if answer.startswith(SUBTRACT) else "added to"
        else:
            header.positions[column.name], done = at, "read as"
        place.note(f"The column {label} was {done} {column.words}, as answered.")


def _accounted_for(numbers: list[Column], header: Header, grid: pl.DataFrame, spare: list[int]) -> list[int]:
    """The spare columns that repeat a column that is read, or are its parts or its sum, in each of the first rows."""
    if not spare:
        return []
    rows = grid.head(2000)

    def amounts(positions: Sequence[int]) -> list[Decimal]:
        cells_by_row = rows.select(map(str, positions)).iter_rows()
        return [sum((amount_in(cell, numbers[0]) for cell in row), Decimal(0)) for row in cells_by_row]

    groups = [[header.positions[c.name]] for c in numbers if c.name in header.positions] + [list(header.across)]
    read = [amounts(group) for group in groups if group]
    if "credit" in header.helpers:
        credits = amounts([header.helpers["credit"]])
        read += [[debit - credit for debit, credit in zip(found, credits, strict=True)] for found in read]
    by_unit = (
        [at for at in spare if _unit_named(_spaced(header.label(at))) in units] for units in ({"", "$"}, {"kWh"})
    )
    absent = not header.across and any(column.name not in header.positions for column in numbers)
    # Where a number is absent, a column equal to another may be that number: all that was due was billed.
    candidates = [group for group in (*([at] for at in spare), *by_unit) if len(group) > absent]
    return list({at: None for group in candidates if amounts(group) in read for at in group})


def amount_in(cell: str | None, column: Column) -> Decimal:
    """A cell's amount. For comparing columns only: what is no number counts as nothing."""
    try:
        return Decimal(parse_number(cell.strip()[:100], column)) if cell and cell.strip() else Decimal(0)
    except (Fault, ArithmeticError):
        return Decimal(0)
