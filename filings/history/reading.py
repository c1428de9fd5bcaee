"""Reads the rows of the sheet of rates as filed into whole statements."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any

from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month
from calculations.engine.publication import EffectiveSpan
from calculations.engine.tables import Row, cell_text
from calculations.reading import Source
from calculations.tariffs.catalog import catalog_of
from filings.history.past import PastStatement, Section
from filings.history.sections import Tariff
from filings.parallel.sheet import FILED_RATES, FiledFigure, compared_key, read_figures
from filings.rates.days import DAY
from filings.statements.selectors import leading_first, wording_of
from portal.files.models import StoredFile
from portal.files.names import plain_name
from portal.refusal import Refusal
from portal.utilities.models import Utility

_Rows = list[tuple[FiledFigure, Row]]
_MOST_NUMBER = 999_999


def read_statements(
    utility: Utility, source: Source, pdfs: Iterable[StoredFile]
) -> tuple[list[PastStatement], list[str], list[str]]:
    """The sheet's statements, oldest first; the reader's notes; and a sentence on each statement that is wrong."""
    rows, notes = read_figures(utility, source)
    notes = [note.removeprefix(f"{FILED_RATES.name}: ") for note in notes]
    reader, periods = _Reader(utility, rows, pdfs), dict[tuple[str, str], _Rows]()
    for figure, row in rows:
        periods.setdefault((figure.period, reader.mechanism(figure).filing.code), []).append((figure, row))
    statements, problems = [], []
    for (period, _), of_period in sorted(periods.items()):
        for own in _by_number(of_period):
            try:
                statements.append(reader.statement(own))
            except Refusal as refusal:
                problems.append(f"{own[0][0].origin}, {Month.parse(period).label}: {refusal}")
    named = {past["pdf"] for past in statements}
    if not problems and (unused := [file.name for file in reader.pdfs.values() if file.pk not in named]):
        notes = [*notes, f"No row names these PDFs, so they are left out: {', '.join(unused)}."]
    return statements, notes, problems


def _by_number(rows: _Rows) -> list[_Rows]:
    """A period's rows, grouped by statement. A period with one statement needs its number on only one row."""
    numbers = {row["number"] for _, row in rows}
    if len(numbers - {None}) <= 1:
        return [rows]
    return [[pair for pair in rows if pair[1]["number"] == each] for each in sorted(numbers, key=lambda n: n or 0)]


def _agreed(rows: _Rows, column: str) -> Any:
    """The one value that these rows give in that column, or None."""
    values = list(dict.fromkeys(row[column] for _, row in rows if row[column] not in (None, "")))
    if len(values) > 1:
        raise Refusal(f"Its rows differ in the column {column}: {' and '.join(map(cell_text, values))}.")
    return values[0] if values else None


class _Reader:
    def __init__(self, utility: Utility, rows: _Rows, pdfs: Iterable[StoredFile]) -> None:
        self.utility, self.catalog, self.tariff = utility, catalog_of(utility), Tariff(utility)
        self.pdfs: Mapping[str, StoredFile] = {file.name.casefold(): file for file in pdfs}
        self._codes: dict[str, str] = {}
        self._starts: dict[tuple[str, str], date] = {}
        for figure, row in rows:
            if start := row["effective_from"]:
                identity = figure.mechanism, figure.period
                self._starts[identity] = min(start, self._starts.get(identity, start))

    def mechanism(self, figure: FiledFigure) -> Mechanism:
        return self.catalog.get(figure.mechanism, Month.parse(figure.period))

    def statement(self, rows: _Rows) -> PastStatement:
        first = rows[0][0]
        kind = self.mechanism(first).filing
        if not kind.filed:
            raise Refusal(f"The {self.mechanism(first).title} is released, not filed, so it has no statement to enter.")
        number, filed_on, pdf = _agreed(rows, "number"), _agreed(rows, "filed_on"), self._pdf(_agreed(rows, "pdf"))
        if number is None or number != int(number) or not 1 <= number <= _MOST_NUMBER:
            raise Refusal("Give the statement's own number, such as 12, in the column number.")
        if filed_on is None:
            raise Refusal("Give the day on which it was filed, in the column filed_on.")
        if len({(figure.mechanism, figure.name, compared_key(figure.key)) for figure, _ in rows}) < len(rows):
            raise Refusal("It has one figure twice. If one is a correction, give that its own number.")
        if kind.series not in self._codes:
            self._codes[kind.series] = wording_of(self.utility, kind.series).printed_code
        mechanisms = leading_first({figure.mechanism: self.mechanism(figure) for figure, _ in rows}.values())
        return PastStatement(
            kind=kind.code,
            series=self._codes[kind.series],
            period=first.period,
            number=int(number),
            filed_on=str(filed_on),
            submission_id=(_agreed(rows, "submission_id") or "").removesuffix(".0"),  # as a spreadsheet may write it
            pdf=pdf.pk if pdf else None,
            pdf_sha256=pdf.sha256 if pdf else "",
            origin=first.origin,
            sections=[
                self._section(each, [pair for pair in rows if pair[0].mechanism == each.name], rows)
                for each in mechanisms
            ],
        )

    def _pdf(self, name: str | None) -> StoredFile | None:
        if not name:
            return None
        plain = plain_name(name).casefold()
        if file := self.pdfs.get(plain) or self.pdfs.get(f"{plain}.pdf"):
            return file
        raise Refusal(f"It names the PDF {name}, which was not uploaded with the sheet.")

    def _section(self, mechanism: Mechanism, own: _Rows, whole: _Rows) -> Section:
        period = Month.parse(own[0][0].period)
        usual = self.tariff.usual_term(mechanism, period)
        start = _agreed(own, "effective_from") or _agreed(whole, "effective_from") or (usual and usual.start)
        end = _agreed(own, "effective_to") or (usual.end if usual else self._day_before_next(mechanism, period))
        if not (start and end):
            raise Refusal(
                f"The {mechanism.title} follows billing batches whose dates are not on record. "
                f"Give its {'last day in effective_to' if start else 'first day in effective_from'}."
            )
        filed: Sequence[FiledFigure] = [figure for figure, _ in own]
        return self.tariff.section(mechanism, period, filed, EffectiveSpan(start, end))

    def _day_before_next(self, mechanism: Mechanism, period: Month) -> date | None:
        following = next(month for month in (period + 1).through(period + 12) if mechanism.has_period(month))
        start = self._starts.get((mechanism.name, str(following)))
        return start - DAY if start else None
