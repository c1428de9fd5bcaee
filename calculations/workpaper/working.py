"""The Steps and Hours sheets."""

from collections.abc import Collection

from calculations.engine.branching import Unavailable
from calculations.engine.expressions import Expr, Node, Rounded, Step
from calculations.engine.hourly_inputs import HourlyInput
from calculations.engine.hours import hour_label
from calculations.engine.rows import Cells
from calculations.engine.series import Series, SeriesRounded, SeriesStep
from calculations.engine.units import DOLLARS
from calculations.workpaper.formulas import HOURS, NO_DATA, STEPS, VALUE, Formulas, StepRow
from calculations.workpaper.grid import Book, Heading, Sheet, digits, places_of, stored, stored_fraction
from calculations.workpaper.ties import own_tie

STEP_HEADINGS = (
    *(Heading("kind", 9), Heading("step", 38), Heading("value", 19, True), Heading("unit", 11)),
    *(Heading("how it is found", 50), Heading("citation", 26), Heading("assumed", 36)),
)
MOST_PRINTED_ACROSS = 8


def write_steps(book: Book, formulas: Formulas, figures: Collection[Node]) -> None:
    sheet = Sheet(book, STEPS)
    sheet.head(STEP_HEADINGS)
    for row, line in enumerate(formulas.lines, 1):
        node = line.node
        looks = "strong" if node in figures else ""
        basis = node.basis if isinstance(node, Step | SeriesStep) else None
        sheet.text(row, 0, "figure" if node in figures else _kind(line), looks or "quiet")
        sheet.text(row, 1, line.name, f"{looks} wrap")
        if isinstance(node, Unavailable):
            sheet.text(row, VALUE, NO_DATA, "assumed right")
        elif not isinstance(node, Expr):
            place = formulas.places.get(node)
            sheet.text(row, VALUE, place.address() if place else "within later steps", "quiet right")
        elif line.formula:
            sheet.formula(row, VALUE, line.formula, stored_fraction(node.value), _number_format(node), looks)
        else:
            sheet.number(row, VALUE, stored_fraction(node.value), _number_format(node), "input")
        sheet.text(row, 3, node.unit)
        sheet.text(row, 4, "\n".join(filter(None, [line.words, own_tie(node)])), "wrap")
        sheet.text(row, 5, str(basis.cite) if basis else "", "wrap")
        assumed = f"Assumed: {basis.assumed.text}" if basis and basis.assumed else ""
        sheet.text(row, 6, assumed, "assumed wrap" if assumed else "")


def _kind(line: StepRow) -> str:
    if isinstance(line.node, Series):
        return "hourly"
    if isinstance(line.node, Unavailable):
        return "branch"
    return "input" if isinstance(line.node, Cells) or not line.formula else "step"


def _number_format(node: Node) -> str:
    rounding = node.operands[0] if isinstance(node, Step | SeriesStep) else None
    if isinstance(rounding, Rounded | SeriesRounded):
        return digits(max(rounding.places, 0))
    if isinstance(node, Cells):
        return digits(max(places_of(node.entered), 2 if node.unit == DOLLARS else 0))
    if isinstance(node, Expr) and node.value.denominator == 1 and node.unit != DOLLARS:
        return digits(0)
    return digits(2) + "#" * (2 if isinstance(node, Expr) and abs(node.value) >= 1000 else 8)


def write_hours(book: Book, formulas: Formulas) -> None:
    sheet = Sheet(book, HOURS)
    titles = (f"{series.name} ({series.unit})" if series.unit else series.name for series in formulas.columns)
    sheet.head([Heading("hour beginning", 26), *(Heading(title, 24, True) for title in titles)], frozen_columns=1)
    if len(formulas.columns) > MOST_PRINTED_ACROSS:
        sheet.page.fit_to_pages(0, 0)
        sheet.page.repeat_columns(0)
    for row, hour in enumerate(formulas.hours, 1):
        sheet.text(row, 0, hour_label(hour))
    for series in formulas.columns:
        place, (numerators, denominator) = formulas.places[series], series.values
        values = (stored(numerator, denominator) for numerator in numerators)
        if isinstance(series, HourlyInput | SeriesStep):
            shown = _number_format(series)
            for row, (formula, value) in enumerate(
                zip(formulas.hour_by_hour(series), values, strict=True), place.first
            ):
                sheet.formula(row, place.column, formula, value, shown)
        else:
            for row, value in enumerate(values, place.first):
                sheet.number(row, place.column, value, "0", "input")
