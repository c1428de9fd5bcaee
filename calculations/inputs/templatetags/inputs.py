import re
from collections.abc import Iterable
from typing import Any

from django import template

from calculations.engine.datasets import Column, Dataset
from calculations.inputs.profiles import summed_columns
from calculations.inputs.ranges import unlikely_in
from portal.ui.tags import figure

register = template.Library()
register.filter(summed_columns)
register.filter(unlikely_in)


@register.filter
def by_column(cells: Iterable[Any], dataset: Dataset) -> list[tuple[Column, Any]]:
    return list(zip(dataset.columns, cells, strict=True))


@register.filter
def as_cell(text: str, column: Column) -> str:
    return figure(text) if column.numeric else text or "—"


@register.filter
def without_dataset(note: str) -> str:
    """The reader's notes begin with the dataset's name, which a page about that dataset need not repeat."""
    return re.sub(r"^[a-z_]+: ", "", note)
