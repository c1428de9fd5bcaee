"""A parameter's value as pages show it."""

from typing import Any

from calculations.engine.datasets import column_in_words
from calculations.engine.forms import CODE, HOLIDAYS
from calculations.engine.months import MONTH_NAMES
from calculations.engine.parameters import Parameter
from portal.codes import bare_class

NOT_SET, STRUCK_OUT, DEFAULT_MARK = "Not set", "Struck out", " (default)"


def value_in_words(parameter: Parameter[Any] | None, text: str) -> str:
    """Months, holidays and choices in words, and classes as "SC 1". Any other text comes back as it is."""
    if parameter and (text in parameter.form.choices or parameter.form is CODE):
        return column_in_words(text)
    if parameter is None or not (parameter.form.picks or parameter.form is HOLIDAYS):
        return text
    if text.endswith(DEFAULT_MARK):
        return value_in_words(parameter, text.removesuffix(DEFAULT_MARK)) + DEFAULT_MARK
    if text in (NOT_SET, STRUCK_OUT):
        return text
    try:
        value = parameter.form.parse(text)
    except ValueError:
        return text
    if parameter.form is HOLIDAYS:
        return ", ".join(column_in_words(day).title() for day in value) or text
    if parameter.form.picks == "classes":
        return ", ".join(f"SC {bare_class(code)}" for code in value) or text
    numbers = value if isinstance(value, tuple) else (value,)
    # A season that spans the new year is named from its first month.
    first = max((number for number in numbers if number - 1 not in numbers), default=1) if {1, 12} <= {*numbers} else 1
    return ", ".join(MONTH_NAMES[number - 1] for number in sorted(numbers, key=lambda n: (n - first) % 12)) or text
