"""A workbook's numbers and dates as marked text."""

import math
import re
from datetime import datetime, timedelta
from decimal import Decimal
from functools import lru_cache

from calculations.reading import cells

EXCEL_DIGITS = 15
_LAST_SERIAL = 2_958_465
_DAYS_TO_1904 = 1462
_END_OF_DAY = "24:00:00"
_RAISED = str.maketrans("0123456789()+-,.", "⁰¹²³⁴⁵⁶⁷⁸⁹⁽⁾⁺⁻˒˙")
_REFERENCE = re.compile(r"([A-Z]{1,3})\d+")
_ADDING = re.compile(r"[-+]?(?:(?:SUM\(|SUBTOTAL\(\d+[,;])?[A-Z]{1,3}\d+\)?[-+:,;]?)+")
_LITERALS = re.compile(r'"[^"]*"|\\.|[_*].|\[(?![hms]+\])[^\]]*\]|general|e[+-]', re.IGNORECASE)
BUILT_IN_FORMATS = {
    **dict.fromkeys([14, 22, *range(27, 37), *range(50, 59)], "m/d/y"),
    **{15: "d-mmm-y", 16: "d-mmm", 17: "mmm-y"},
    **dict.fromkeys([18, 19, 20, 21, 45, 46, 47], "h:mm"),
}


def from_serial(serial: float, *, from_1904: bool = False) -> datetime:
    days = serial + _DAYS_TO_1904 * from_1904
    return datetime(1899, 12, 30) + timedelta(seconds=round(days * 86_400))  # noqa: DTZ001


def number_cell(value: float, number_format: str = "", *, from_1904: bool = False) -> str:
    if not math.isfinite(value):
        return "#NUM!"
    mark = _date_mark(number_format)
    if mark and 0 <= value < 1:
        return str(from_serial(value).time()) if round(value * 86_400) < 86_400 else _END_OF_DAY
    if mark and value == 1 and not set(_LITERALS.sub("", number_format[:255]).lower()) & set("yd"):
        return _END_OF_DAY
    if mark and 1 <= value <= _LAST_SERIAL - _DAYS_TO_1904 * from_1904:
        return f"{mark}{from_serial(value, from_1904=from_1904)}"
    digits = f"{value:.{EXCEL_DIGITS}g}"
    if "e" in digits:
        digits = format(Decimal(digits), "f")
    if digits.isdigit() and number_format.startswith("00") and not number_format.strip("0"):
        digits = digits.zfill(len(number_format))  # how an account number keeps its zeros in a numeric cell
    return cells.NUMBER + digits


@lru_cache(maxsize=1024)
def _date_mark(number_format: str) -> str:
    letters = set(_LITERALS.sub("", number_format[:255]).split(";")[0].lower())
    if not letters & set("ymdhs"):
        return ""
    return cells.DAY_AND_MONTH if "d" in letters and not letters & set("yh") else cells.DATE


def text_cell(text: str) -> str:
    """The text, with no NUL, which PostgreSQL cannot store. One that is not mere padding leaves a visible mark."""
    if "\0" in text:
        text = text.strip("\0 ").replace("\0", "\ufffd")
    return text.strip().lstrip(cells.MARKS)


def raised(text: str) -> str:
    """Superscript text, in characters that cannot pass for more digits of the number before it."""
    return text.translate(_RAISED)


def adds_own_column(formula: str, position: int) -> bool:
    """Whether a formula only adds up other cells of the column that it stands in."""
    formula = re.sub(r"^of:|[=$\[\]. ]", "", formula[:500]).upper()
    columns = _REFERENCE.findall(formula)
    several = len(columns) > 1 or "SUM" in formula
    return several and set(columns) == {column_letters(position)} and bool(_ADDING.fullmatch(formula))


def column_letters(position: int) -> str:
    return (column_letters(position // 26 - 1) if position >= 26 else "") + chr(65 + position % 26)
