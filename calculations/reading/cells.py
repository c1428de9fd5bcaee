"""How a cell is held while a file is read.

Every cell travels as text. One that a workbook has typed starts with a mark that no text can hold.
"""

import re
import unicodedata
from datetime import date
from functools import lru_cache

from calculations.engine.months import MONTH_NAMES
from calculations.reading import limits
from calculations.reading.problems import Fault, ProblemKind, quoted

NUMBER = "\x01"  # then plain digits, whatever marks the workbook shows
DATE = "\x02"  # then an ISO date and time
DAY_AND_MONTH = "\x03"  # the same, shown without its year: what Excel makes of `7-1`
UNSAVED = "\x04"  # a formula with no saved value
MARKS = NUMBER + DATE + DAY_AND_MONTH + UNSAVED

_ERROR = re.compile(r"#(?:N/A|[A-Z][A-Z/0_]{2,14}[!?]|GETTING_DATA|ERROR)|Err:\d{3}", re.IGNORECASE)
_PLAIN_FORMS = {
    **{code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)},  # full-width ASCII
    **dict.fromkeys([*range(0x2010, 0x2016), 0x2212], ord("-")),
    **dict.fromkeys([0x200B, 0x200E, 0x200F, 0x202A, 0x202C, 0x202D, 0x2060, 0xFEFF]),
}


def shown(cell: str) -> str:
    """The cell much as its owner sees it."""
    if cell.startswith(DAY_AND_MONTH):
        day = date.fromisoformat(cell[1:11])
        return f"{day.day}-{MONTH_NAMES[day.month - 1][:3]}"
    return cell[1:].removesuffix(" 00:00:00") if cell[:1] in MARKS else cell.strip()


def tidied(cell: str) -> str:
    """A cell's text, tidied.

    With single spaces, plain dashes and nothing invisible. Superscripts stay, or a footnote would be a digit.
    """
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).translate(_PLAIN_FORMS)
    return " ".join(cell.split())


@lru_cache(maxsize=2048)
def name_key(name: str) -> str:
    """A form for comparing names, in which `Billed kWh` is `billed_kwh`."""
    return re.sub(r"[^\w%#]|_", "", tidied(name).casefold())


def check_intact(cell: str) -> None:
    """Refuse what is wrong in a column of any kind."""
    if len(cell) > limits.CELL_LENGTH:
        raise limits.past(f"a very long cell, {quoted(cell)}", f"{limits.CELL_LENGTH:,} characters a cell")
    if cell == UNSAVED:
        right = "Open the workbook in Excel or LibreOffice, let it calculate, and save it again."
        raise Fault(ProblemKind.UNSAVED_FORMULA, "a formula with no saved value", right)
    if _ERROR.fullmatch(cell):
        raise Fault(ProblemKind.ERROR_CELL, f"the error {cell}", "Mend the formula, or type the value in its place.")
    if cell.startswith("####") and not cell.strip("#"):
        raise Fault(ProblemKind.ERROR_CELL, quoted(cell), "Widen the column until the value shows, and save again.")
