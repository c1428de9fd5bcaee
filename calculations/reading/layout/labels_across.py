"""Classes, items or suppliers across the top: a label that the header lacks, over several columns of amounts."""

from __future__ import annotations

from calculations.engine.datasets import Column, Dataset, Kind
from calculations.reading.cells import name_key
from calculations.reading.findings import Place, listed
from calculations.reading.layout import obvious, spare
from calculations.reading.layout.header import Header
from calculations.reading.options import QuestionKind
from calculations.reading.problems import quoted

_OF_AN_AMOUNT = r"(?:net|gross|actual)?(?:amount|amt|costs?|dollars|revenues?|value|actuals?)?(?:due|billed|usd)?"
_OF_A_COLUMN = f"{_OF_AN_AMOUNT}|{obvious.DEBIT}|{obvious.CREDIT}|[kmg]?wh?|(?:service|rate)?class|group|sc|type"


def settle(dataset: Dataset, header: Header, place: Place) -> bool:
    """Put such labels in the header, if it has them. False if a question stands in the way."""
    labels = [column for column in header.lacking(dataset) if not column.numeric]
    if not labels or any(column.kind not in (Kind.CODE, Kind.TEXT, Kind.CHOICE) for column in labels):
        return True
    if not (amounts := _amounts(dataset, header)):
        return True
    name = labels[0].name
    if len(labels) > 1:
        text = f"{place} has {listed([quoted(header.label(at)) for at in amounts])} across the top. What is each?"
        identity = f"across:{'+'.join(column.name for column in labels)}"
        if not (answer := place.ask(QuestionKind.COLUMN, identity, text, {c.name: f"A {c.words}" for c in labels})):
            return False
        name = answer
    header.across, header.across_name = {at: header.line[1][at] for at in amounts}, name
    for column in (column for column in labels if column.name != name):
        header.beside[column.name] = {at: _label_for(column, header.label(at), place) for at in amounts}
    return all(all(found.values()) for found in header.beside.values())


def _amounts(dataset: Dataset, header: Header) -> list[int]:
    """The spare columns, if they all hold amounts and none is named as one of the dataset's own might be."""
    lacking = header.lacking(dataset)
    main = [column for column in lacking if column.numeric] or [column for column in dataset.columns if column.numeric]
    if header.across or sum(column.numeric for column in lacking) > 1 or any(c.name in header.positions for c in main):
        return []
    aside = header.spare_like("(?:grand)?total.*|sum|notes?|remarks?|comments?")
    filled = [at for at in header.spare if header.below(at) and at not in aside]
    own_names = header.spare_like("|".join([_OF_A_COLUMN, *(name_key(column.name) for column in lacking)]))
    plain = (
        spare.is_mostly_numbers(header.below(at)) and not spare.is_no_amount_by_name(header.label(at)) for at in filled
    )
    return filled if main and len(filled) > 1 and not own_names and all(plain) else []


def _label_for(column: Column, across: str, place: Place) -> str:
    """The label that the rows under `across` take in a column that the file lacks.

    Free text is asked for once, and a choice or a code for each name across the top.
    """
    if column.kind == Kind.TEXT:
        text = f"{place} has no {column.words}. What shall its rows be given? {column.help}".strip()
        return place.ask(QuestionKind.COLUMN, f"every-row:{column.name}", text) or ""
    choices = {choice: choice.replace("_", " ") for choice in column.choices}
    text = f"{place} gives no {column.words} for {quoted(across)}. Which is it?"
    return place.ask(QuestionKind.COLUMN, f"beside:{column.name}:{name_key(across)}", text, choices) or ""
