"""Codes, choices, account numbers and free text."""

import re

from calculations.engine.datasets import Column
from calculations.reading import cells
from calculations.reading.containers.typed_cells import EXCEL_DIGITS
from calculations.reading.problems import Fault, ProblemKind, quoted
from calculations.reading.values import dates
from calculations.reading.writing import unguarded
from portal.codes import code_key

_AS_TEXT = "format the column as Text before typing or pasting, or bring the file in with Data > From Text/CSV"
_WHOLE = re.compile(r"([0-9]+)\.0+")
_SCIENTIFIC = re.compile(r"[0-9](?:[.,][0-9]+)?E\+[0-9]+|[0-9][.,][0-9]+E[0-9]+", re.IGNORECASE)
_ROUNDED_OFF = re.compile(r"[1-9][0-9]{5,}0{6}")
_NAMED_MONTH = re.compile(rf"(?:{'|'.join(dates.MONTH_NUMBERS)})-\d\d?")
_FULL_DATE = re.compile(r"(?:\d\d?/\d\d?/(?:19|20)?\d\d|20\d\d-\d\d-\d\d)(?: [\d:]+)?")
_SYNONYMS = {"yes": ("y", "true", "1"), "no": ("n", "false", "0")}


def parse_text(cell: str) -> str:
    return cells.shown(cell) if cell[0] in cells.MARKS else unguarded(cell).strip()


def parse_code(cell: str) -> str:
    text = _bare(cell)
    patterns = (dates.DAY_AND_MONTH, _NAMED_MONTH, _FULL_DATE)
    if cell[0] in (cells.DATE, cells.DAY_AND_MONTH) or any(pattern.fullmatch(text.upper()) for pattern in patterns):
        if cell[0] == cells.DATE:
            text = f"{cells.shown(cells.DAY_AND_MONTH + cell[1:])} ({text})"
        right = f"Excel turns a code such as 7-1 into 1-Jul. Type it again as SC 7-1; to prevent it, {_AS_TEXT}."
        raise Fault(ProblemKind.CHANGED_BY_EXCEL, f"the date {quoted(text)} in place of a code", right)
    return text


def parse_account(cell: str) -> str:
    text, numeric = _bare(cell), cell[0] == cells.NUMBER
    digits_lost = numeric and (len(text.lstrip("0")) > EXCEL_DIGITS or _ROUNDED_OFF.fullmatch(text))
    if digits_lost or _SCIENTIFIC.fullmatch(text) or cell[0] in (cells.DATE, cells.DAY_AND_MONTH):
        if digits_lost and text.isdigit():
            text += f" ({text[0]}.{text[1:].rstrip('0') or 0}E+{len(text) - 1})"
        right = f"The account number's digits are lost. Go back to the original export, and {_AS_TEXT}."
        raise Fault(ProblemKind.CHANGED_BY_EXCEL, quoted(text), right)
    return text


def parse_choice(cell: str, column: Column) -> str:
    key = code_key(_bare(cell))
    for choice in column.choices:
        if key == code_key(choice) or key in _SYNONYMS.get(choice, ()):
            return choice
    raise Fault(ProblemKind.CHOICE, quoted(cells.shown(cell)), f"It must be one of {', '.join(column.choices)}.")


def _bare(cell: str) -> str:
    """A label without the ="…" or apostrophe that keeps Excel from changing it, or the .0 of a number."""
    text = cells.tidied(cells.shown(cell))
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1].strip()
    text = text[1:] if re.match(r"'[0-9]", text) else unguarded(text)
    return whole[1] if (whole := _WHOLE.fullmatch(text)) else text
