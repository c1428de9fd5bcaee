"""Months and classes, picked from a list. Each picker gives the text that a sheet would hold."""

from collections.abc import Iterable, Mapping
from typing import Any

from django import forms

from calculations.engine.datasets import column_in_words
from calculations.engine.months import MONTH_NAMES
from calculations.engine.parameters import Form
from portal.codes import bare_class, code_key

NONE = "none"
_MONTHS = [(str(number), name) for number, name in enumerate(MONTH_NAMES, 1)]


class Several(forms.CheckboxSelectMultiple):
    """Tick boxes whose values are joined by spaces."""

    template_name = "tariffs/picker.html"

    def value_from_datadict(self, data: Mapping[str, Any], files: Any, name: str) -> str:
        picked = super().value_from_datadict(data, files, name) or ""
        return picked if isinstance(picked, str) else " ".join(picked)

    def format_value(self, value: Any) -> list[str]:
        return str(value or "").split()


def picker(form: Form[Any], classes: Iterable[str]) -> forms.Widget | None:
    """The widget for a form of value, or None where it is typed."""
    if form.picks == "month":
        return forms.Select(choices=[("", "—"), *_MONTHS])
    if form.picks == "months":
        return Several(choices=[*_MONTHS, (NONE, "None")])
    if form.picks == "classes":
        return Several(choices=[*((_one_word(code), f"SC {bare_class(code)}") for code in classes), (NONE, "None")])
    choices = [(each, column_in_words(each)) for each in form.choices]
    return forms.Select(choices=[("", "—"), *choices]) if choices else None


def _one_word(code: str) -> str:
    bare = bare_class(code)
    return bare if len(bare.split()) == 1 and code_key(bare) == code_key(code) else code_key(code)
