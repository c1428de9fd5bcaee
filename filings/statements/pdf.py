"""The statement as a tariff page. The same content and number always give the same bytes."""

import io
from collections.abc import Iterator
from datetime import date
from typing import Any
from xml.sax.saxutils import escape

from reportlab.lib import colors
from reportlab.lib.enums import TA_CENTER, TA_RIGHT
from reportlab.lib.pagesizes import LETTER
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import inch
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, CondPageBreak, Flowable, Frame, PageTemplate, Paragraph, Spacer, Table

from calculations.engine.months import long_date
from filings.statements.content import Entry

PAGE_WIDTH, PAGE_HEIGHT = LETTER
MARGIN = 0.9 * inch
WIDTH = PAGE_WIDTH - 2 * MARGIN

BODY = ParagraphStyle("body", fontName="Times-Roman", fontSize=10.5, leading=13, spaceAfter=5)
CELL = ParagraphStyle("cell", BODY, fontSize=9.5, leading=11.5, spaceAfter=0)
CELL_RIGHT = ParagraphStyle("cell-right", CELL, alignment=TA_RIGHT)
COLUMN_HEAD = ParagraphStyle("column-head", CELL, fontName="Times-Bold")
COLUMN_HEAD_RIGHT = ParagraphStyle("column-head-right", COLUMN_HEAD, alignment=TA_RIGHT)
HEADING = ParagraphStyle("heading", BODY, fontName="Times-Bold", spaceBefore=12, spaceAfter=4)
CENTERED = ParagraphStyle("centered", BODY, alignment=TA_CENTER)
TITLE = ParagraphStyle("title", CENTERED, fontName="Times-Bold", fontSize=12.5, leading=15, spaceAfter=6)

FLUSH = [
    ("VALIGN", (0, 0), (-1, -1), "TOP"),
    ("LEFTPADDING", (0, 0), (0, -1), 0),
    ("RIGHTPADDING", (-1, 0), (-1, -1), 0),
    ("TOPPADDING", (0, 0), (-1, -1), 1.5),
    ("BOTTOMPADDING", (0, 0), (-1, -1), 2.5),
]
RULED = [
    *FLUSH,
    ("LINEABOVE", (0, 0), (-1, 0), 0.8, colors.black),
    ("LINEBELOW", (0, 0), (-1, 0), 0.5, colors.black),
    ("LINEBELOW", (0, 1), (-1, -2), 0.25, colors.lightgrey),
    ("LINEBELOW", (0, -1), (-1, -1), 0.8, colors.black),
]


def text(words: str, style: ParagraphStyle = BODY) -> Paragraph:
    return Paragraph(escape(words), style)


def draw_watermark(canvas: Canvas, lines: list[str]) -> None:
    canvas.saveState()
    canvas.translate(PAGE_WIDTH / 2, PAGE_HEIGHT / 2)
    canvas.rotate(50)
    canvas.setFillGray(0.87)
    canvas.setFont("Helvetica-Bold", 52)
    for position, line in enumerate(lines):
        canvas.drawCentredString(0, -70 * position, line)
    canvas.restoreState()


def render_statement(content: Entry, number: int | None) -> bytes:
    """With no number it is a draft."""
    header, footer = _header(content, number), text(f"Issued by: {', '.join(content['officer'])}", CELL)
    header_height, footer_height = header.wrap(WIDTH, PAGE_HEIGHT)[1], footer.wrap(WIDTH, PAGE_HEIGHT)[1]
    top, bottom = PAGE_HEIGHT - 0.7 * inch - header_height, 0.75 * inch + footer_height
    watermark = [*(["SAMPLE - NOT A FILING"] if content["sample"] else []), *([] if number else ["DRAFT"])]

    def decorate(canvas: Canvas, document: BaseDocTemplate) -> None:
        draw_watermark(canvas, watermark)
        header.drawOn(canvas, MARGIN, top)
        footer.drawOn(canvas, MARGIN, 0.75 * inch)
        canvas.setLineWidth(0.5)
        for height in (top - 5, bottom + 5):
            canvas.line(MARGIN, height, MARGIN + WIDTH, height)
        canvas.setFont("Times-Roman", 9)
        canvas.drawRightString(MARGIN + WIDTH, 0.55 * inch, f"Page {document.page}")

    buffer = io.BytesIO()
    frame = Frame(MARGIN, bottom + 8, WIDTH, top - bottom - 20, leftPadding=0, rightPadding=0)
    title = f"{content['title']}, {content['period']}"
    document = BaseDocTemplate(
        buffer, pagesize=LETTER, invariant=True, title=title, author=content["company"], lang="en"
    )
    document.addPageTemplates(PageTemplate(frames=[frame], onPage=decorate))
    document.build(list(_body(content)))
    return buffer.getvalue()


def _header(content: Entry, number: int | None) -> Table:
    left = [content["schedule"], f"Company: {content['company']}", f"Initial Effective Date: {_short(content['from'])}"]
    right = [f"Statement Type: {content['series']}", f"Statement No.: {number or '____'}"]
    cells = [[text(line.upper(), CELL) for line in left], [text(line.upper(), CELL_RIGHT) for line in right]]
    return Table([cells], colWidths=[WIDTH * 0.68, WIDTH * 0.32], style=FLUSH)


def _short(day: str) -> str:
    return date.fromisoformat(day).strftime("%m/%d/%Y")


def _duration(entry: Entry) -> str:
    first, last = (long_date(date.fromisoformat(entry[end])) for end in ("from", "to"))
    return f"{first} through {last}"


def _body(content: Entry) -> Iterator[Flowable]:
    yield text(content["title"].upper(), TITLE)
    durations = {_duration(rate) for section in content["sections"] for rate in section["rates"]}
    if len(durations) == 1:
        yield text(f"Effective {durations.pop()}", CENTERED)
    else:
        yield text(f"Effective {long_date(date.fromisoformat(content['from']))}, for the periods shown", CENTERED)
    if content["corrects"]:
        yield text(f"This statement corrects {content['corrects']} from its effective date.", CENTERED)
    for order in content["orders"]:
        yield text(f"Issued under the Commission's {order}.", CENTERED)
    classes = "; ".join(f"No. {code} ({name})" if name else f"No. {code}" for code, name in content["classes"])
    yield Spacer(0, 4)
    yield text(f"Applicable under {content['schedule']} to these Service Classifications: {classes}.")
    for section in content["sections"]:
        heading = f"{section['title']} ({section['leaf']})" if section["leaf"] else section["title"]
        yield from _rates(heading, section["rates"])
        if section["facts"]:
            yield Spacer(0, 6)
            rows = [[text(fact["label"], CELL), text(_amount(fact), CELL_RIGHT)] for fact in section["facts"]]
            yield Table(rows, colWidths=[WIDTH * 0.65, WIDTH * 0.35], style=FLUSH)
        if section["notes"]:
            yield Spacer(0, 6)
            yield text(" ".join(section["notes"]))
    for statement in dict.fromkeys(rate["statement"] for rate in content["continuing"]):
        rates = [rate for rate in content["continuing"] if rate["statement"] == statement]
        yield from _rates(f"Continuing in force from {statement}", rates)
    if content["combined"]:
        yield from _rates("Combined amounts, shown as one line on bills", content["combined"])
    yield Spacer(0, 8)
    yield text("Amounts in parentheses are credits to customers.", CELL)


def _rates(heading: str, rates: list[Entry]) -> Iterator[Flowable]:
    yield CondPageBreak(1.2 * inch)
    yield text(heading, HEADING)
    head = [
        *(text(name, COLUMN_HEAD) for name in ("Charge", "S.C. No.", "Applies to")),
        text("Rate", COLUMN_HEAD_RIGHT),
    ]
    one_duration = len({_duration(rate) for rate in rates}) == 1
    if one_duration:
        yield text(f"In effect {_duration(rates[0])}.", CELL)
        yield Spacer(0, 4)
    rows: list[list[Any]] = [
        [
            text(rate["title"], CELL),
            text(", ".join(rate["service_classes"]), CELL),
            text(
                _applies_to(rate) + ("" if one_duration else f"; {_short(rate['from'])} to {_short(rate['to'])}"), CELL
            ),
            text(_amount(rate), CELL_RIGHT),
        ]
        for rate in rates
    ]
    widths = [WIDTH * share for share in (0.24, 0.17, 0.38, 0.21)]
    yield Table([head, *rows], colWidths=widths, style=RULED, repeatRows=1, splitInRow=1)


def _applies_to(rate: Entry) -> str:
    usage = rate["usage"]
    conditions = [usage["zone"], usage["voltage"], "full service only" if usage["full_service_only"] else ""]
    unsaid = [condition for condition in conditions if condition.lower() not in usage["description"].lower()]
    return "; ".join([usage["description"], *unsaid])


def _amount(entry: Entry) -> str:
    value, unit = entry["value"], entry["unit"]
    if not unit.startswith("$"):
        return f"{value}{unit}" if unit == "%" else f"{value} {unit}".strip()
    dollars = f"(${value[1:]})" if value.startswith("-") else f"${value}"
    return f"{dollars} per {unit[2:]}" if "/" in unit else dollars
