"""One page for the board: the rates, what they do to a bill, why they moved, the account and the year behind them."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from reportlab.graphics.charts.barcharts import VerticalBarChart
from reportlab.graphics.shapes import Drawing
from reportlab.lib import colors
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import Flowable, KeepInFrame, Spacer, Table

from filings.accounts.selectors import balances_before
from filings.documents.pages import WIDTH, render_pages
from filings.documents.rate_tables import amount
from filings.documents.type_setting import (
    BODY,
    BOLD,
    CELL,
    CELL_RIGHT,
    COLUMN_HEAD,
    COLUMN_HEAD_RIGHT,
    HEADING,
    REGULAR,
    TITLE,
    ruled,
    text,
)
from filings.reports.notices import bill_effect, why_reconciled
from filings.reports.plain_words import level, size, step_in
from filings.reports.summary import RateChange, Summary
from filings.review.history import history_of
from filings.review.templatetags.review import signed, signed_dollars
from portal.ui.tags import class_codes, dollars, figure

MOST_RATES, MOST_BILLS, MOST_FACTS, MOST_CAUSES, PERIODS_CHARTED = 6, 4, 5, 4, 13
_HEADLINE = ParagraphStyle("board-headline", BODY, fontName=BOLD.fontName, fontSize=16, leading=20, spaceAfter=5)
_LEAD = ParagraphStyle("board-lead", BODY, fontSize=11.5, leading=15.5)
_HEADING = ParagraphStyle("board-heading", HEADING, fontSize=11, spaceAfter=4)
_NOTE = ParagraphStyle("board-note", CELL, fontSize=8, leading=10, spaceBefore=3)
_GREEN, _PALE_GREEN = colors.HexColor("#14684b"), colors.HexColor("#9cc7b4")


def render_board_page(summary: Summary) -> bytes:
    """The page as a PDF. Long lists are cut to their largest moves, and the type shrinks if it still would not fit."""
    title = f"Summary for the board: {summary.filing}"
    return render_pages(
        [KeepInFrame(0, 0, list(_body(summary)), mode="shrink")],
        head=text(summary.utility.name, TITLE),
        foot=text(f"From {summary.source}.", CELL),
        watermark=summary.watermark,
        title=title,
        author=summary.utility.name,
    )


def _body(summary: Summary) -> Iterator[Flowable]:
    main = summary.rates[0]
    yield from (text(f"{mark}. {sentence}", BODY) for mark, sentence in summary.cautions)
    yield Spacer(0, 4)
    yield text(f"Summary for the board, {summary.filing.month.label}", _HEADLINE)
    yield text(summary.filing.type.title, BODY)
    yield text(" ".join(_lead(summary, main)), _LEAD)
    yield from _rates(summary)
    yield from _bills(summary)
    yield from _accounts(summary)
    yield from _causes(main)
    yield from _history(main)
    yield from _basis(main)


def _lead(summary: Summary, main: RateChange) -> Iterator[str]:
    name = main.name + (f" for SC {class_codes(main.rate['service_classes'])}" if main.rate["key"] else "")
    yield f"The {name} is {level(main.rate, main.rate['value'])}, and applies {summary.days_of(main.run)}."
    if main.change is not None and (change := Decimal(main.change)):
        percent = f" ({main.percent.lstrip('-')}%)" if main.percent else ""
        yield f"That is {step_in(main.rate, change)}{percent} {'higher' if change > 0 else 'lower'} than {main.since}."
    elif main.change is not None:
        yield f"That is the same as {main.since}."
    if bill := next((each for each in summary.bills if each.classes[0] in main.rate["service_classes"]), None):
        yield f"In SC {class_codes(bill.classes[0])}, on {bill_effect(bill).removeprefix('On ')}"
    if summary.filing.corrects:
        yield f"It corrects {summary.filing.corrects.statement}."


def _rates(summary: Summary) -> Iterator[Flowable]:
    rows = [
        [each.name, _classes(each.rate["service_classes"]), each.rate["unit"]]
        + [figure(each.rate["value"]), figure(each.before), signed(each.change)]
        for each in summary.rates[:MOST_RATES]
    ]
    yield text("The rates", _HEADING)
    yield _table(["Charge", "Classes", "Unit", "Rate", "Before", "Change"], rows, (0.39, 0.13, 0.13), figures=3)
    notes = ["A rate below zero is a credit."]
    if len(summary.rates) > len(rows):
        notes.append(f"These are {len(rows)} of {len(summary.rates):,} rates. The statement has them all.")
    if any(each.before is None for each in summary.rates[:MOST_RATES]):
        notes.append("A dash means that there is no earlier rate to compare.")
    if summary.ended:
        notes.append(f"{len(summary.ended):,} of the last statement's rates no longer apply.")
    yield text(" ".join(notes), _NOTE)


def _bills(summary: Summary) -> Iterator[Flowable]:
    rows = [
        [_classes(bill.classes), "; ".join(filter(None, [bill.usage, bill.conditions]))]
        + [dollars(bill.now), dollars(bill.before), signed_dollars(bill.change)]
        for bill in summary.bills[:MOST_BILLS]
    ]
    if rows:
        yield text("On a typical monthly bill", _HEADING)
        yield _table(["Classes", "Use", "These rates", "Before", "Change"], rows, (0.23, 0.38), figures=3)
        more = " The statement's page in Rateleaf has the other classes." * (len(summary.bills) > len(rows))
        yield text(f"Only this statement's charges are counted, not the whole bill.{more}", _NOTE)


def _accounts(summary: Summary) -> Iterator[Flowable]:
    filing, said = summary.filing, []
    for each in balances_before(summary.utility, (run.mechanism for run in filing.current_runs), filing.month):
        balance, amount = Decimal(each.balance), size(each.balance, "$")
        owed = f"customers {'owed' if balance > 0 else 'were owed'} {amount}" if balance else "nothing was owed"
        caution = "" if each.closed else " That month is not yet closed, so this may change."
        if each.book.waiting:
            caution += " Later changes to closed months are not yet counted."
        said.append(f"{each.book.title}: at the end of {each.month.label}, {owed}.{caution}")
    if surcharge := " ".join(why_reconciled(summary.rates)):
        said.append(surcharge)
    if said:
        yield text("The balance with customers", _HEADING)
        yield from (text(sentences, CELL) for sentences in said)


def _basis(main: RateChange) -> Iterator[Flowable]:
    facts = [fact for fact in main.run.outcome.publication["facts"] if not fact.get("key")]
    if rows := [[fact["label"], amount(fact)] for fact in facts[:MOST_FACTS]]:
        yield text(f"Behind the {main.run.declaration.title}", _HEADING)
        yield _table(["From the statement", "Figure"], rows, (0.6,), figures=1)


def _causes(main: RateChange) -> Iterator[Flowable]:
    if main.change is None:
        return
    shown = main.causes[:MOST_CAUSES]
    if not shown and not Decimal(main.change):
        return
    yield text(f"Why it moved: {main.name}", _HEADING)
    if not shown:
        yield text("The causes cannot be given, because the earlier rate's working is not on file.", CELL)
        return
    rows = [[cause.label, signed(f"{cause.amount:f}")] for cause in shown]
    if rest := Decimal(main.change) - sum(cause.amount for cause in shown):
        rows.append(["Other causes and rounding", signed(f"{rest:f}")])
    rows.append(["The whole change", signed(main.change)])
    yield _table(["Cause", f"Effect, {main.rate['unit']}"], rows, (0.78,), figures=1)


def _history(main: RateChange) -> Iterator[Flowable]:
    values = dict(list(history_of(main.run, main.figure).items())[-PERIODS_CHARTED:])
    known = {month: Decimal(value) for month, value in values.items() if value is not None}
    if len(known) < 2:
        return
    bars = VerticalBarChart()
    bars.x, bars.y, bars.width, bars.height = 44, 16, WIDTH - 46, 92
    # Floats only place the ink.
    bars.data = [[float(known[month]) if month in known else None for month in values]]
    bars.bars.strokeColor, bars.bars[0].fillColor = None, _PALE_GREEN
    bars.bars[0, len(values) - 1].fillColor = _GREEN
    bars.barWidth, bars.groupSpacing = 10, max(5, 60 // len(values))
    months, scale = bars.categoryAxis, bars.valueAxis
    months.categoryNames, months.labelAxisMode = [month.short_label for month in values], "low"
    months.visibleTicks = scale.visibleTicks = scale.visibleAxis = False
    scale.forceZero, scale.visibleGrid, scale.gridStrokeColor, scale.rangeRound = True, True, colors.lightgrey, "both"
    scale.labelTextFormat = lambda tick: f"{tick:.8f}".rstrip("0").rstrip(".")
    for labels in (months.labels, scale.labels, bars.barLabels):
        labels.fontName, labels.fontSize = REGULAR.fontName, 7.5
    yield text(f"The rate over time, {main.rate['unit']}", _HEADING)
    yield Drawing(WIDTH, 114, bars, initialFontName=REGULAR.fontName)
    ends = {"Lowest": min(known, key=known.__getitem__), "Highest": max(known, key=known.__getitem__)}
    said = (f"{word}: {amount({**main.rate, 'value': values[month]})}, {month.label}." for word, month in ends.items())
    yield text(" ".join(said), _NOTE)


def _classes(codes: Sequence[str]) -> str:
    return f"SC {class_codes(list(codes))}" if len(codes) <= 6 else f"{len(codes)} classes"


def _table(head: list[str], rows: list[list[str]], shares: Sequence[float], *, figures: int) -> Table:
    """A table of the board's page.

    `shares` are the widths of the columns of words. The `figures` columns after them divide the rest.
    """
    words = len(shares)
    cells = [
        [text(cell, COLUMN_HEAD if place < words else COLUMN_HEAD_RIGHT) for place, cell in enumerate(head)],
        *([text(cell, CELL if place < words else CELL_RIGHT) for place, cell in enumerate(row)] for row in rows),
    ]
    widths = [*shares, *[(1 - sum(shares)) / figures] * figures]
    return Table(cells, colWidths=[f"{100 * share:.2f}%" for share in widths], style=ruled())
