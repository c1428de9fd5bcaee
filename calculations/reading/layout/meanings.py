"""What the words of a dataset's own declaration say about its amounts."""

import re

from calculations.engine.datasets import Column, Dataset, Kind

_INCOME = re.compile(r"revenue|recover|billed|collect|income|receipt|proceeds", re.IGNORECASE)
_OUTLAY = re.compile(r"cost|charge|expense|purchase|payment|adjustment", re.IGNORECASE)
_PLANNED = re.compile(r"forecast|target|budget|estimate", re.IGNORECASE)


def is_timed(dataset: Dataset) -> bool:
    return dataset.column(dataset.partition).kind == Kind.TIME


def money_column(dataset: Dataset) -> Column | None:
    """The one amount of dollars that every row must have, if there is just one."""
    found = [column for column in dataset.columns if column.unit == "$" and not column.optional]
    return found[0] if len(found) == 1 else None


def is_income(dataset: Dataset, column: Column) -> bool:
    """Whether the books hold it as a credit. The column's name speaks before the dataset's title."""
    return bool(_INCOME.search(column.name) or (not _OUTLAY.search(column.name) and _INCOME.search(dataset.title)))


def is_outlay(dataset: Dataset, column: Column) -> bool:
    return not is_income(dataset, column) and bool(_OUTLAY.search(f"{column.name} {dataset.title}"))


def may_well_be_negative(column: Column) -> bool:
    return column.optional or "negative" in column.help.lower()


def is_planned(dataset: Dataset) -> bool:
    """Whether its figures look ahead, so that a budget or forecast is what is wanted."""
    return bool(_PLANNED.search(f"{dataset.title} {dataset.summary}"))
