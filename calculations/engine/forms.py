"""The forms that a parameter's value can take."""

import re
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import TypeVar

from calculations.engine.holidays import parse_holidays
from calculations.engine.months import Month
from calculations.engine.parameters import Form
from portal.codes import code_key

T = TypeVar("T")

_NUMBER = re.compile(r"[+-]?(?:[0-9]{1,20}(?:\.[0-9]{0,40})?|\.[0-9]{1,40})")


def _decimal(text: str, *, percent: bool = False) -> Decimal:
    is_percent = percent and text.endswith("%")
    digits = text[:-1].strip() if is_percent else text
    if not _NUMBER.fullmatch(digits):
        raise ValueError("enter a plain number, such as " + ("0.02 or 2%" if percent else "1.0431"))
    return Decimal(f"{digits}E-2" if is_percent else digits)


def number(allowed: Callable[[Decimal], bool], rule: str, *, percent: bool = False) -> Form[Decimal]:
    def parse(text: str) -> Decimal:
        value = _decimal(text, percent=percent)
        if not allowed(value):
            raise ValueError(f"it must be {rule}")
        return value

    return Form(rule, parse, numeric=True)


def whole(least: int, most: int) -> Form[int]:
    rule = f"a whole number from {least} to {most}"

    def parse(text: str) -> int:
        if not re.fullmatch(r"[0-9]{1,12}(\.0+)?", text) or not least <= Decimal(text) <= most:
            raise ValueError(f"it must be {rule}")
        return int(Decimal(text))

    return Form(rule, parse, numeric=True)


def choice(*choices: str) -> Form[str]:
    def parse(text: str) -> str:
        for option in choices:
            if code_key(option) == code_key(text):
                return option
        raise ValueError(f"it must be one of {', '.join(choices)}")

    return Form(" or ".join(choices), parse, choices=choices)


def _is_none(text: str) -> bool:
    return text.lower() in ("", "none")


def or_none(form: Form[T]) -> Form[T | None]:
    return Form(f"{form.hint}, or none", lambda text: None if _is_none(text) else form.parse(text))


def _code(text: str) -> str:
    if not text:
        raise ValueError("enter a name")
    return text


def _codes(text: str) -> tuple[str, ...]:
    if not text:
        raise ValueError("list them with spaces between, or enter none")
    # "SC 8" is one class, not two.
    return () if _is_none(text) else tuple(re.findall(r"(?i)sc\s+\d[^\s,;]*|[^\s,;]+", text))


def _names(text: str) -> tuple[str, ...]:
    names = () if text.lower() == "none" else tuple(filter(None, map(str.strip, text.split(";"))))
    if not names and text.lower() != "none":
        raise ValueError("list them with semicolons between, or enter none")
    return names


def _month_numbers(text: str) -> tuple[int, ...]:
    return tuple(sorted({whole(1, 12).parse(word) for word in _codes(text)}))


def _month(text: str) -> Month:
    # A spreadsheet turns 2025-05 into the first day of that month.
    return Month.parse(re.sub(r"(?<=^\d{4}-\d\d)-01$", "", text))


def _date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ValueError("enter a date like 2025-01-31") from None


NUMBER = number(lambda value: True, "a number")
NUMBER_OR_PERCENT = number(lambda value: True, "a number, such as 0.012 or 1.2%", percent=True)
POSITIVE = number(lambda value: value > 0, "a number above zero")
NOT_NEGATIVE = number(lambda value: value >= 0, "a number, zero or more")
FRACTION = number(lambda value: 0 <= value < 1, "a fraction from 0 up to 1, such as 0.02 or 2%", percent=True)
CODE = Form("a name", _code)
CODES = Form("names with spaces between, or none", _codes)
CLASSES = Form(CODES.hint, _codes, picks="classes")
NAMES = Form("names with semicolons between, or none", _names)
MONTH_NUMBER = Form("a month's number, from 1 to 12", whole(1, 12).parse, picks="month")
MONTH_NUMBERS = Form("month numbers with spaces between, or none", _month_numbers, picks="months")
MONTH = Form("a month like 2025-05", _month)
DATE = Form("a date like 2025-01-31", _date)
HOLIDAYS = Form("holiday names or dates with spaces between, or none", parse_holidays)
