from typing import Any

from django import template

from calculations.engine.parameters import Parameter
from calculations.engine.units import RATIO
from calculations.tariffs.selectors.wording import value_in_words
from portal.ui.tags import with_unit

register = template.Library()


@register.filter
def with_unit_of(text: str | None, parameter: Parameter[Any] | None) -> str:
    """A value with its unit. A ratio has none worth saying."""
    words = as_value_of(text, parameter)
    is_number = parameter and parameter.unit not in ("", RATIO) and words[-1:].isdigit()
    return with_unit(words, parameter.unit) if parameter and is_number else words


@register.filter
def as_value_of(text: str | None, parameter: Parameter[Any] | None) -> str:
    return value_in_words(parameter or None, text or "")
