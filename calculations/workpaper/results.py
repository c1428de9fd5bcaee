"""The Results sheet: each live figure beside the filed one."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from calculations.engine.figures import Figure, HourlyFigure
from calculations.engine.numbers import units_text
from calculations.workpaper.formulas import Formulas
from calculations.workpaper.grid import SAMPLE_MARK, Book, Heading, Sheet, Span, digits
from calculations.workpaper.tables import width_for
from calculations.workpaper.ties import GOVERNS, Ties

RESULTS, VALUE, FILED, CHECK, NOTE = "Results", 2, 5, 6, 7
AGREES = "Agrees"
LAST_PLACE = f"Last place differs. {GOVERNS}"
DIFFERS = f"Differs. {GOVERNS}"


class ResultRow(NamedTuple):
    figure: Figure | HourlyFigure
    entry: dict[str, str]
    source: Span
    tie: str


def result_rows(figures: Sequence[Figure], hourly: Sequence[HourlyFigure], formulas: Formulas) -> Iterator[ResultRow]:
    ties = Ties([*(figure.step for figure in figures), *(series.step for series in hourly)])
    for figure in figures:
        yield ResultRow(figure, figure.as_json(), formulas.places[figure.step], ties.note(figure.step))
    for series in hourly:
        place, notes = formulas.places[series.step], ties.hourly_notes(series.step)
        for row, (entry, note) in enumerate(zip(series.as_json(), notes, strict=True), place.first):
            yield ResultRow(series, entry, Span.cell(place.sheet, place.column, row), note)


def write_results(book: Book, rows: Sequence[ResultRow]) -> None:
    sheet = Sheet(book, RESULTS)
    names = [Heading(name, width_for({name, *(row.entry[name] for row in rows)})) for name in ("name", "key")]
    titles = Heading("figure", width_for({"figure", *(row.figure.kind.title for row in rows)}))
    sheet.head(
        [
            *(*names, Heading("value", 18, True), Heading("unit", 12), titles),
            *(Heading("filed figure", 18, True), Heading("check", 42), Heading("note", 44)),
        ]
    )
    if book.sample:
        sheet.text(0, NOTE, f"note ({SAMPLE_MARK})", "alert")
    for position, (figure, entry, source, tie) in enumerate(rows, 1):
        filed, shown = Decimal(entry["value"]), digits(figure.places)
        sheet.text(position, 0, entry["name"])
        sheet.text(position, 1, entry["key"])
        sheet.formula(position, VALUE, source.address(), filed, shown, "strong")
        sheet.text(position, 3, entry["unit"])
        sheet.text(position, 4, figure.kind.title)
        sheet.number(position, FILED, filed, shown)
        sheet.formula(position, CHECK, _check(position, figure.places), AGREES, "General", "words")
        sheet.text(position, NOTE, tie, "assumed wrap" if tie else "")
    if rows:
        sheet.flag(Span(RESULTS, CHECK, 1, len(rows)), unless=AGREES)


def _check(row: int, places: int) -> str:
    live, filed = (Span.cell(RESULTS, column, row).address(RESULTS) for column in (VALUE, FILED))
    gap = f"ABS({live}-{filed})"
    half_a_place, a_place_and_a_half = units_text(5, places + 1), units_text(15, places + 1)
    return f'IF({gap}<{half_a_place},"{AGREES}",IF({gap}<{a_place_and_a_half},"{LAST_PLACE}","{DIFFERS}"))'
