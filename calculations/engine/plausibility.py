"""Holding the values that a calculation read to their plausible ranges."""

from collections.abc import Iterable, Iterator
from fractions import Fraction

from calculations.engine.case import Case
from calculations.engine.datasets import Column, Dataset
from calculations.engine.numbers import readable
from calculations.engine.parameters import Parameters
from calculations.engine.ranges import Doubt
from calculations.engine.refusals import CaseRefusal
from calculations.engine.tables import Row, cell_text

_MOST_NAMED = 5
ADVICE = "Check the figure and its unit."


def check_ranges(case: Case) -> None:
    """Refuse an impossible value and warn of an unlikely one. A case that is `on_record` is never refused."""
    for doubt, refusal in [*_of_parameters(case), *_of_rows(case), *_of_series(case)]:
        if doubt.impossible and not case.on_record:
            raise refusal
        case.warn(str(refusal))


def doubtful_cells(
    dataset: Dataset, rows: Iterable[Row], parameters: Parameters
) -> Iterator[tuple[Column, list[tuple[Row, Doubt]]]]:
    """Each column that has values outside its likely range, with those rows, the impossible ones first."""
    for column in dataset.columns:
        if column.plausible:
            doubts = ((row, column.doubt(row.values, parameters)) for row in rows)
            if found := [(row, doubt) for row, doubt in doubts if doubt]:
                yield column, sorted(found, key=lambda each: not each[1].impossible)


def series_doubt(column: Column, least: Fraction, most: Fraction, mean: Fraction) -> tuple[str, Doubt] | None:
    """Words for the doubtful value, and the doubt. One hour may be far out, so only the average can be unlikely."""
    if column.plausible is None:
        return None
    for value in (least, most):
        if (doubt := column.plausible.doubt(value, column.unit)) and doubt.impossible:
            return f"reaches {readable(value)}", doubt
    doubt = column.plausible.doubt(mean, column.unit)
    return doubt and (f"averages {readable(mean, most_places=4)}", doubt)


def _of_parameters(case: Case) -> Iterator[tuple[Doubt, CaseRefusal]]:
    for parameter, rows in case.parameters.used.items():
        for row in filter(None, rows.values()):
            if doubt := parameter.doubt(row.value):
                message = (
                    f"The parameter {parameter.label(row.key)} is {row.value.strip()} ({row.origin}), {doubt.text}."
                )
                yield doubt, CaseRefusal(f"{message} {ADVICE}", parameter=parameter.name)


def _of_rows(case: Case) -> Iterator[tuple[Doubt, CaseRefusal]]:
    unread = Parameters(case.parameters.rows, case.period)  # so that the check adds nothing to what the case read
    for name, rows in case.rows_read.items():
        for column, found in doubtful_cells(case.tables[name].dataset, rows, unread) if rows else ():
            for row, doubt in found[:_MOST_NAMED]:
                message = f"{name} gives {column.name} as {cell_text(row[column.name])} ({row.origin}), {doubt.text}."
                yield doubt, CaseRefusal(f"{message} {ADVICE}", dataset=name)
            if more := found[_MOST_NAMED:]:
                message = f"{name} has a doubtful {column.name} in {len(more):,} more of its rows."
                yield more[0][1], CaseRefusal(message, dataset=name)


def _of_series(case: Case) -> Iterator[tuple[Doubt, CaseRefusal]]:
    for series in case.series_read.values():
        column = series.dataset.column(series.column)
        if column.plausible is None:
            continue
        numerators, denominator = series.values
        least, most = (Fraction(end(numerators), denominator) for end in (min, max))
        if found := series_doubt(column, least, most, series.total() / len(numerators)):
            words, doubt = found
            yield doubt, CaseRefusal(f"{series.name} {words}, {doubt.text}. {ADVICE}", dataset=series.dataset_name)
