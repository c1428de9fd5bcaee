"""The statement as a tariff page. The same content and number always give the same bytes."""

from collections.abc import Iterator
from datetime import date

from reportlab.lib.units import inch
from reportlab.platypus import CondPageBreak, Flowable, Spacer, Table

from calculations.engine.months import long_date
from filings.documents.pages import SAMPLE_MARK, WIDTH, render_pages
from filings.documents.rate_tables import amount, duration, rate_tables, short_date
from filings.documents.type_setting import (
    CELL,
    CELL_RIGHT,
    CENTERED,
    COLUMN_HEAD,
    FLUSH,
    HAIRLINES,
    HEADING,
    TITLE,
    text,
)
from filings.statements.content import Entry

MOST_CLASSES_IN_A_SENTENCE = 4
MOST_FACTS_KEPT_TOGETHER = 10


def render_statement(content: Entry, number: int | None) -> bytes:
    """With no number it is a draft."""
    return render_pages(
        _body(content),
        head=_head(content, number),
        foot=text(f"Issued by: {', '.join(content['officer'])}", CELL),
        watermark=[*([SAMPLE_MARK] if content["sample"] else []), *([] if number else ["DRAFT"])],
        title=f"{content['title']}, {content['period']}",
        author=content["company"],
    )


def _head(content: Entry, number: int | None) -> Table:
    effective = short_date(content["from"])
    left = [content["schedule"], f"Company: {content['company']}", f"Initial Effective Date: {effective}"]
    right = [f"Statement Type: {content['series']}", f"Statement No.: {number or '____'}"]
    cells = [[text(line.upper(), CELL) for line in left], [text(line.upper(), CELL_RIGHT) for line in right]]
    return Table([cells], colWidths=[WIDTH * 0.68, WIDTH * 0.32], style=FLUSH)


def _body(content: Entry) -> Iterator[Flowable]:
    own = [rate for section in content["sections"] for rate in section["rates"]]
    durations = {duration(rate) for rate in [*own, *content["continuing"], *content["combined"]]}
    one_duration = len(durations) == 1
    yield text(content["title"].upper(), TITLE)
    starts = long_date(date.fromisoformat(content["from"]))
    yield text(f"Effective {durations.pop() if one_duration else f'{starts}, for the periods shown'}", CENTERED)
    yield from (text(line, CENTERED) for line in _standing(content))
    yield Spacer(0, 8)
    yield from _classes(content)
    for section in content["sections"]:
        yield from _rates(section["title"], section["rates"], say_days=not one_duration, under=section["leaf"])
        if section["notes"]:
            yield Spacer(0, 6)
            yield text(" ".join(section["notes"]), CELL)
        if section["facts"]:
            yield from _facts(section["title"], section["facts"])
    for statement in dict.fromkeys(rate["statement"] for rate in content["continuing"]):
        rates = [rate for rate in content["continuing"] if rate["statement"] == statement]
        yield from _rates(f"Continuing in force from {statement}", rates, say_days=not one_duration)
    if content["combined"]:
        heading = "Combined amounts, shown as one line on bills"
        yield from _rates(heading, content["combined"], say_days=not one_duration)


def _standing(content: Entry) -> Iterator[str]:
    if content["corrects"]:
        yield f"This statement corrects and supersedes {content['corrects']} for the rates and days shown."
    for order in content["orders"]:
        yield f"Issued under the Commission's {order}."
    if filed_on := content["really_filed_on"]:
        yield f"A record made afterwards of the statement filed on {long_date(date.fromisoformat(filed_on))}."


def _classes(content: Entry) -> Iterator[Flowable]:
    lead, classes = f"Applicable under {content['schedule']} to", content["classes"]
    if len(classes) <= MOST_CLASSES_IN_A_SENTENCE:
        named = ", ".join(f"No. {code} ({name})" if name else f"No. {code}" for code, name in classes)
        yield text(f"{lead} Service Classification{'s' * (len(classes) > 1)} {named}.")
    else:
        yield text(f"{lead} these Service Classifications (S.C.):")
        cells = [text(f"No. {code} – {name}" if name else f"No. {code}", CELL) for code, name in classes]
        rows = [list(pair) for pair in zip(cells[::2], [*cells[1::2], ""], strict=False)]
        yield Table(rows, colWidths=[WIDTH / 2] * 2, style=FLUSH)
        yield Spacer(0, 5)
    yield text("Amounts in parentheses are credits to customers.")


def _rates(heading: str, rates: list[Entry], *, say_days: bool, under: str = "") -> Iterator[Flowable]:
    yield CondPageBreak(1.7 * inch)
    yield text(heading, HEADING)
    yield from rate_tables(rates, remark=f"Determined under {under}." if under else "", say_days=say_days)


def _facts(title: str, facts: list[Entry]) -> Iterator[Flowable]:
    rows = [[text(fact["label"], CELL), text(amount(fact), CELL_RIGHT)] for fact in facts]
    yield CondPageBreak((min(len(rows), MOST_FACTS_KEPT_TOGETHER) + 2) * (CELL.leading + 4))
    yield Spacer(0, 8)
    head = [text(f"Basis of the {title}", COLUMN_HEAD), ""]
    yield Table([head, *rows], colWidths=[WIDTH * 0.68, WIDTH * 0.32], style=[*FLUSH, HAIRLINES], repeatRows=1)
