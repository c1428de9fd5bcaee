"""Deciding what fits in the workbook, and putting its sheets together."""

from collections.abc import Sequence

from calculations.engine.expressions import Node, walk
from calculations.engine.figures import HourlyFigure, Result
from calculations.engine.mechanism import Mechanism
from calculations.engine.series import SeriesStep
from calculations.workpaper.about import write_about
from calculations.workpaper.account_sheet import write_account
from calculations.workpaper.formulas import Formulas, lacks_hours
from calculations.workpaper.grid import Book
from calculations.workpaper.inputs import Inputs
from calculations.workpaper.limits import Limits
from calculations.workpaper.results import result_rows, write_results
from calculations.workpaper.schedule import Schedule
from calculations.workpaper.working import write_hours, write_steps

USUAL_LIMITS = Limits()


def build_workpaper(
    mechanism: Mechanism,
    result: Result,
    *,
    title: str = "",
    sample: bool = False,
    hourly: bool = True,
    limits: Limits = USUAL_LIMITS,
) -> bytes:
    """A result as a workbook with live formulas. The same result always gives the same bytes."""
    inputs = Inputs(mechanism, result, limits.rows)
    shown = _hourly_figures_that_fit(result.hourly, inputs, limits.hourly_figures) if hourly else []
    roots: list[Node] = [*(figure.step for figure in result.figures), *(figure.step for figure in shown)]
    schedule = Schedule(result)
    formulas = Formulas(roots, _steps_by_hour(roots, shown, inputs, limits.hourly_cells), inputs, schedule)
    rows = list(result_rows(result.figures, shown, formulas))

    period = result.case.period
    book = Book(f"{mechanism.title}, {period.label}", period.first_day, sample=sample)
    hourly_note = _hourly_note(len(result.hourly), len(shown), wanted=hourly)
    write_about(book, mechanism, result, formulas, rows, title=title, hourly_note=hourly_note)
    write_results(book, rows)
    if schedule.tables:
        write_account(book, mechanism, schedule, formulas)
    write_steps(book, formulas, set(roots))
    if formulas.columns:
        write_hours(book, formulas)
    inputs.parameters.write(book)
    for sheet in inputs.datasets:
        sheet.write(book)
    return book.content()


def _hourly_figures_that_fit(figures: Sequence[HourlyFigure], inputs: Inputs, room: int) -> list[HourlyFigure]:
    fitting = []
    for figure in figures:
        room -= len(figure.step.hours)
        if room >= 0 and not lacks_hours(figure.step, inputs):
            fitting.append(figure)
    return fitting


def _steps_by_hour(roots: Sequence[Node], shown: Sequence[HourlyFigure], inputs: Inputs, room: int) -> set[Node]:
    needed = set(walk(figure.step for figure in shown))
    chosen: set[Node] = set()
    for node in walk(roots):
        if isinstance(node, SeriesStep) and not lacks_hours(node, inputs):
            room -= 0 if node in needed else len(node.hours)
            if node in needed or room >= 0:
                chosen.add(node)
    return chosen


def _hourly_note(count: int, shown: int, *, wanted: bool) -> str:
    if shown == count:
        return ""
    if not wanted:
        return "Hourly figures were not asked for, and are left out."
    return (
        f"Of {count:,} series of hourly figures, it has room for the first {shown:,}. "
        "Running calculate --hourly on the case folder gives them all."
    )
