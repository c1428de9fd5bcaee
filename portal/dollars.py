"""The one way in which dollars are written. It imports nothing of Django, so the engine can use it too."""

import re

_NUMBER = re.compile(r"([-+]?)([\d,]+)(?:\.(\d+))?(…?)")


def with_cents(number: str) -> str:
    """A number of dollars with its thousands grouped, and 442891.5 as 442,891.50. Nothing is rounded.

    Text that is no number comes back as it is.
    """
    if not (found := _NUMBER.fullmatch(number)):
        return number
    sign, whole, places, more = found.groups()
    return f"{sign}{int(whole.replace(',', '') or 0):,}{f'.{places:0<2}' if places else ''}{more}"


def dollars_text(number: str) -> str:
    """A number of dollars as a sentence has it, such as -$1,200.50. Text that is no number comes back as it is."""
    return re.sub(r"^([-+]?)", r"\1$", with_cents(number)) if _NUMBER.fullmatch(number) else number
