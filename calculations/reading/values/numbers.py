"""Numbers as accountants and spreadsheets write them, to plain decimal text. No float is ever made."""

import re
from decimal import Decimal

from calculations.engine.datasets import Column, Kind
from calculations.engine.numbers import plain
from calculations.reading import cells, limits
from calculations.reading.problems import Fault, ProblemKind, quoted

_DRESSED = re.compile(
    r"(?P<before>[-+($ ]*)(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?\.?)(?:E(?P<power>[-+]?[0-9]+))?"
    r"(?P<after>[-)%$ ]*)(?P<side>CR|DR)?\.?"
)
_DASH = re.compile(r"\$? ?-{1,2} ?[$%]?")
_POINTED = re.compile(r"(?:[0-9]*|[1-9][0-9]{0,2}(?:,[0-9]{3})+|[1-9][0-9]{0,2}(?:[ '][0-9]{3})+)(?:\.[0-9]*)?")
_SWAP = str.maketrans(",.", ".,")
_NOT_FINITE = re.compile(r"[-+]?(?:S?NAN|INF(?:INITY)?|∞)")
_SIGNS = {"": False, "+": False, "DR": False, "-": True, "()": True, "CR": True}


def marks_allowed(cell: str, column: Column) -> set[str]:
    """The decimal marks under which the cell is a number: `1,234` allows both, and `1,5` only the comma."""
    match = _DRESSED.fullmatch(_undressed(cell, column))
    return {mark for mark in ".," if match and _POINTED.fullmatch(_with_point(match["digits"], mark))}


def parse_number(cell: str, column: Column, mark: str = ".") -> str:
    if cell.startswith(cells.NUMBER):
        return _checked(Decimal(cell[1:]), cell, column)
    if cell.startswith((cells.DATE, cells.DAY_AND_MONTH)):
        right = "Format the column as Number, and check that the value is still right."
        raise Fault(ProblemKind.CHANGED_BY_EXCEL, f"the date {quoted(cells.shown(cell))} in place of a number", right)
    text = _undressed(cell, column)
    if _DASH.fullmatch(text):
        return "0"
    match = _DRESSED.fullmatch(text)
    if not match:
        right = "It must be a finite number." if _NOT_FINITE.fullmatch(text) else _advice(column)
        raise Fault(ProblemKind.NUMBER, quoted(cell), right)
    digits = _with_point(match["digits"], mark)
    if not _POINTED.fullmatch(digits):
        named = "comma" if mark == "," else "point"
        right = f"This file is read with a decimal {named}. Write every number that way, such as 1234{mark}50."
        raise Fault(ProblemKind.NUMBER, quoted(cell), right if marks_allowed(cell, column) else _advice(column))
    sign = re.sub("[ $%]", "", match["before"] + match["after"]) + (match["side"] or "")
    percent = match["after"].count("%")
    if sign not in _SIGNS or percent > 1 or (sign == "()" and "(" not in match["before"]) or ")" in match["before"]:
        raise Fault(ProblemKind.NUMBER, quoted(cell), "Give it one sign, such as -1234.50 or (1,234.50).")
    if percent and column.kind != Kind.FRACTION and column.unit:
        raise Fault(ProblemKind.NUMBER, f"the percentage {quoted(cell)}", f"Enter a number in {column.unit}.")
    if len(match["power"] or "") > 5:
        raise _too_long(cell)
    power = int(match["power"] or 0) - 2 * percent
    return _checked(Decimal(f"{'-' * _SIGNS[sign]}{re.sub('[^0-9.]', '', digits)}E{power}"), cell, column)


def _undressed(cell: str, column: Column) -> str:
    text = cells.tidied(cell).upper().removeprefix("'")
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    if column.unit.isalpha():
        text = text.removesuffix(column.unit.upper())
    return text.replace("US$", "$").replace("USD", "$").strip()


def _with_point(digits: str, mark: str) -> str:
    return digits.translate(_SWAP) if mark == "," else digits


def _checked(value: Decimal, cell: str, column: Column) -> str:
    if value.adjusted() >= limits.WHOLE_DIGITS or int(value.as_tuple().exponent) < -limits.PLACES:
        raise _too_long(cell)
    if value < 0 and not column.signed:
        raise Fault(ProblemKind.NUMBER, f"the negative number {quoted(cells.shown(cell))}", "It must be zero or more.")
    return plain(value)


def _too_long(cell: str) -> Fault:
    limit = f"{limits.WHOLE_DIGITS} digits before the decimal point and {limits.PLACES} after it"
    return limits.past(f"the number {quoted(cells.shown(cell))}", limit)


def _advice(column: Column) -> str:
    return f"Enter a number, such as {'0.02 or 2%' if column.kind == Kind.FRACTION else column.example or '1234.50'}."
