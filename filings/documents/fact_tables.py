"""A statement's supporting figures: a list of those that stand alone, and a table of those that differ by class."""

from collections.abc import Iterator, Mapping, Sequence

from reportlab.lib.units import inch
from reportlab.platypus import CondPageBreak, Flowable, Spacer, Table

from filings.documents.pages import WIDTH
from filings.documents.rate_tables import amount, tables_across
from filings.documents.type_setting import CELL, CELL_RIGHT, COLUMN_HEAD, FLUSH, HAIRLINES, text

MOST_KEPT_TOGETHER = 10
StoredFact = Mapping[str, str]


def fact_tables(caption: str, facts: Sequence[StoredFact]) -> Iterator[Flowable]:
    if alone := [fact for fact in facts if not fact.get("key")]:
        rows = [[text(fact["label"], CELL), text(amount(fact), CELL_RIGHT)] for fact in alone]
        yield CondPageBreak((min(len(rows), MOST_KEPT_TOGETHER) + 2) * (CELL.leading + 4))
        yield Spacer(0, 8)
        head = [text(caption, COLUMN_HEAD), ""]
        yield Table([head, *rows], colWidths=[WIDTH * 0.68, WIDTH * 0.32], style=[*FLUSH, HAIRLINES], repeatRows=1)
    keyed = [fact for fact in facts if fact.get("key")]
    for by in dict.fromkeys(fact["by"] for fact in keyed):
        cells = {(fact["key"], fact["label"]): amount(fact) for fact in keyed if fact["by"] == by}
        keys, labels = (list(dict.fromkeys(part)) for part in zip(*cells, strict=True))
        figures = [([key], [cells.get((key, label), "n/a") for label in labels]) for key in keys]
        for table in tables_across(f"{caption}, by {by.lower()}", [by], labels, figures):
            yield from (CondPageBreak(1.2 * inch), Spacer(0, 10), table)
