"""Rows, months and answers as a sentence names them."""

from collections.abc import Collection, Mapping
from decimal import Decimal
from typing import Any

from calculations.engine.datasets import Dataset, column_in_words
from calculations.engine.months import Month, months_text
from calculations.inputs.frames import shown


def partitions_text(dataset: Dataset, partitions: Collection[str]) -> str:
    if dataset.dated:
        return months_text(map(Month.parse, partitions))
    if dataset.customer_data or len(partitions) > 5:
        return f"{len(partitions):,} value{'s' * (len(partitions) != 1)} of {dataset.partition}"
    return ", ".join(sorted(partitions))


def row_text(dataset: Dataset, row: Mapping[str, Any]) -> str:
    """A row's labels, then its figures in brackets."""
    filled = [column for column in dataset.columns if row.get(column.name) is not None]
    labels = ", ".join(shown(row[column.name]) for column in filled if not column.numeric)
    figures = ", ".join(f"{column.words} {Decimal(row[column.name]):,f}" for column in filled if column.numeric)
    return f"{labels} ({figures})" if figures else labels


def as_answer_to(label: str, question_id: str) -> str:
    """An answer's label as it is shown: in words where it is a column or a code, and otherwise as the file has it."""
    return column_in_words(label) if question_id.startswith(("values:", "label:")) else label
