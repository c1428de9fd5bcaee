import re
from collections.abc import Iterable
from typing import Any

from django import template

from calculations.engine.datasets import Column, Dataset
from calculations.engine.units import DOLLARS
from calculations.inputs.profiles import summed_columns
from calculations.inputs.ranges import unlikely_in
from calculations.inputs.wording import as_answer_to
from portal.dollars import with_cents
from portal.ui.tags import figure

register = template.Library()
register.filter(as_answer_to)
register.filter(summed_columns)
register.filter(unlikely_in)


@register.filter
def by_column(cells: Iterable[Any], dataset: Dataset) -> list[tuple[Column, Any]]:
    return list(zip(dataset.columns, cells, strict=True))


@register.filter
def columns_of(names: Iterable[str], dataset: Dataset) -> list[Column]:
    return list(map(dataset.column, names))


@register.filter
def heading(column: Column) -> str:
    words = column.words if column.words.startswith("kW") else column.words[0].upper() + column.words[1:]
    return f"{words} ({column.unit_to_add})" if column.unit_to_add else words


@register.filter
def with_totals(step: dict[str, Any]) -> list[tuple[str, str]]:
    """Each column's change in a step of a reconciliation, empty if it has none, and its total after it."""
    return [(by if by.strip("-0.") else "", total) for by, total in zip(step["amounts"], step["totals"], strict=True)]


@register.filter
def as_cell(text: str, column: Column) -> str:
    if not column.numeric:
        return text or "—"
    return with_cents(figure(text)) if column.unit == DOLLARS else figure(text)


@register.filter
def without_dataset(note: str) -> str:
    """The reader's notes begin with the dataset's name, which a page about that dataset need not repeat."""
    return re.sub(r"^[a-z_]+: ", "", note)
