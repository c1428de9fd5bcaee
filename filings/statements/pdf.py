"""The statement as a tariff page. The same content and number always give the same bytes."""

from collections.abc import Iterator
from datetime import date

from reportlab.lib.units import inch
from reportlab.platypus import CondPageBreak, Flowable, Spacer, Table

from calculations.engine.months import long_date
from filings.documents.fact_tables import MOST_KEPT_TOGETHER, fact_tables
from filings.documents.pages import SAMPLE_MARK, WIDTH, render_pages
from filings.documents.rate_tables import durations, rate_tables, short_date
from filings.documents.type_setting import CELL, CELL_RIGHT, CENTERED, FLUSH, HEADING, TITLE, text
from filings.statements.content import Entry, effective_dates
from filings.statements.models import Statement
from portal import clock
from portal.codes import bare_class

MOST_CLASSES_IN_A_SENTENCE = 4
MOST_FACTS_KEPT_TOGETHER = MOST_KEPT_TOGETHER


def render_statement(content: Entry, number: int | None, issued: date | None = None, *, void: bool = False) -> bytes:
    """The statement as a PDF. Without a number it is watermarked as a draft."""
    signed = [text(f"Issued by: {', '.join(content['officer'])}", CELL)]
    if day := date.fromisoformat(content["really_filed_on"]) if content["really_filed_on"] else issued:
        signed.append(text(long_date(day), CELL))
    marks = {SAMPLE_MARK: content["sample"], "DRAFT": not number, "VOID": void}
    withdrawn = [text("VOID: this statement was withdrawn before it was filed.", TITLE)] if void else []
    return render_pages(
        [*withdrawn, *_body(content)],
        head=_head(content, number),
        foot=Table([[signed]], colWidths=[WIDTH], style=FLUSH),
        watermark=[mark for mark, applies in marks.items() if applies],
        title=f"{content['title']}, {content['period']}",
        author=content["company"],
        numbered_in_head=True,
    )


def void_copy(statement: Statement) -> tuple[str, bytes]:
    """The name and bytes of a withdrawn statement, marked as void. The PDF that was approved stays stored."""
    assert statement.pdf
    issued = clock.new_york_date(statement.approved_at)
    return f"VOID-{statement.pdf.name}", render_statement(statement.content, statement.number, issued, void=True)


def _head(content: Entry, number: int | None) -> Table:
    effective = short_date(content["from"])
    left = [content["schedule"], f"Company: {content['company']}", f"Initial Effective Date: {effective}"]
    right = [f"Statement Type: {content['series']}", f"Statement No.: {number or '____'}"]
    rows = [[[text(line.upper(), CELL) for line in left], [text(line.upper(), CELL_RIGHT) for line in right]]]
    style = [*FLUSH]
    if order_line := content.get("order_line"):
        rows.append([[text(order_line, CELL)], []])
        style.append(("SPAN", (0, 1), (-1, 1)))
    return Table(rows, colWidths=[WIDTH * 0.62, WIDTH * 0.38], style=style)


def _body(content: Entry) -> Iterator[Flowable]:
    own = [rate for section in content["sections"] for rate in section["rates"]]
    spans = {tuple(durations(rate)) for rate in [*own, *content["continuing"], *content["combined"]]}
    one_duration = len(spans) == 1
    yield text(content["company"].upper(), CENTERED)
    yield text(content["title"].upper(), TITLE)
    if rule := content.get("rule"):
        yield text(f"({rule})", CENTERED)
    lines = spans.pop() if one_duration else [f"{start}, for the periods shown" for start in effective_dates(content)]
    yield from (text(f"Effective {line}", CENTERED) for line in lines)
    yield from (text(line, CENTERED) for line in _standing(content))
    yield Spacer(0, 8)
    yield from _classes(content)
    for section in content["sections"]:
        yield from _rates(section["title"], section["rates"], say_days=not one_duration, under=section["leaf"])
        if section["notes"]:
            yield Spacer(0, 6)
            yield text(" ".join(section["notes"]), CELL)
        yield from fact_tables(f"Basis of the {section['title']}", section["facts"])
    for statement in dict.fromkeys(rate["statement"] for rate in content["continuing"]):
        rates = [rate for rate in content["continuing"] if rate["statement"] == statement]
        yield from _rates(f"Continuing in force from {statement}", rates, say_days=not one_duration)
    if content["combined"]:
        heading = "Combined amounts, shown as one line on bills"
        yield from _rates(heading, content["combined"], say_days=not one_duration)
    if notes := content.get("notes"):
        for note in notes:
            yield from (Spacer(0, 6), text(note, CELL))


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
        named = ", ".join(
            f"No. {bare_class(code)} ({name})" if name else f"No. {bare_class(code)}" for code, name in classes
        )
        yield text(f"{lead} Service Classification{'s' * (len(classes) > 1)} {named}.")
    else:
        yield text(f"{lead} these Service Classifications (S.C.):")
        cells = [
            text(f"No. {bare_class(code)} – {name}" if name else f"No. {bare_class(code)}", CELL)
            for code, name in classes
        ]
        rows = [list(pair) for pair in zip(cells[::2], [*cells[1::2], ""], strict=False)]
        yield Table(rows, colWidths=[WIDTH / 2] * 2, style=FLUSH)
        yield Spacer(0, 5)
    yield text("Amounts in parentheses are credits to customers.")


def _rates(heading: str, rates: list[Entry], *, say_days: bool, under: str = "") -> Iterator[Flowable]:
    yield CondPageBreak(1.7 * inch)
    yield text(heading, HEADING)
    yield from rate_tables(rates, remark=f"Determined under {under}." if under else "", say_days=say_days)
