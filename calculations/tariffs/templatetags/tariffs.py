from typing import Any

from django import template

from calculations.engine.parameters import Parameter
from calculations.tariffs.selectors.wording import value_in_words

register = template.Library()


@register.filter
def as_value_of(text: str | None, parameter: Parameter[Any] | None) -> str:
    return value_in_words(parameter or None, text or "")
