"""The `calculate` command: one mechanism, one period, one case folder and no database."""

import argparse
import os
import shlex
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from calculations import mechanisms
from calculations.engine.figures import Result, figure_label
from calculations.engine.grid import grid_lines
from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month
from calculations.engine.refusals import CaseRefusal
from calculations.reading import NeedsAnswers, QuestionKind, ReadOptions
from calculations.reading.folders import MANIFEST, formula_for, load_case
from portal.refusal import Refusal

_OWN_TIMES = "Give each interval's beginning, in New York time or with its offset, under a column named time."
_MENDING = {
    QuestionKind.COLUMN: "Rename the file's columns to the dataset's own names.",
    QuestionKind.LABEL: "Change the labels to known codes.",
    QuestionKind.SHEET: "Name the right sheet after the dataset, or delete the others.",
    QuestionKind.ACCOUNT: "Add a column named account.",
    QuestionKind.INTERVAL: _OWN_TIMES,
    QuestionKind.CLOCK: _OWN_TIMES,
    QuestionKind.UNIT: "Give the figures in the dataset's own units, and take the other unit's name out of the file.",
    QuestionKind.SIGN: "Give each amount its own sign, in one column.",
    QuestionKind.ROWS: "Mend or delete the rows that are not data.",
    QuestionKind.DATE: "Write months like 2025-01, and dates like 2025-01-31.",
}


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    try:
        mechanism, result = _calculate(arguments)
        if arguments.workpaper:
            _save_workpaper(mechanism, result, arguments.workpaper)
        if arguments.grid:
            _save_grid(mechanism, result, arguments.grid)
    except NeedsAnswers as refusal:
        print(refusal, *_how_to_answer(refusal), sep="\n", file=sys.stderr)
        return 1
    except Refusal as refusal:
        print(refusal, file=sys.stderr)
        return 1
    if arguments.json:
        _write(result.json_pieces(hourly=arguments.hourly))
    else:
        _write(["\n".join(_report(mechanism, result, hourly=arguments.hourly))])
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="rateleaf calculate", description="Work out a mechanism from a case folder.")
    names = ", ".join(mechanisms.names())
    parser.add_argument("mechanism", metavar="MECHANISM", help=f"{names}, or the name in FOLDER/definition.toml")
    parser.add_argument("period", metavar="PERIOD", help="a month, such as 2025-07")
    parser.add_argument("folder", metavar="FOLDER", type=Path, help="the datasets and parameters")
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.add_argument("--hourly", action="store_true", help="print hourly figures too")
    parser.add_argument("--grid", metavar="FILE.csv", type=Path, help="write the hourly figures, a column a series")
    parser.add_argument("--workpaper", metavar="FILE.xlsx", type=Path, help="write a workbook with live formulas")
    parser.add_argument(
        "--answer", metavar="ID=VALUE", action="append", default=[], help="answer a question about a file"
    )
    return parser


def _defined(name: str, folder: Path) -> Mechanism | None:
    if not os.path.isfile(folder / "definition.toml"):
        return None
    from calculations.definitions import mechanism_in  # a built-in starts faster without the parser

    return mechanism_in(folder, name)


def _calculate(arguments: argparse.Namespace) -> tuple[Mechanism, Result]:
    defined = _defined(arguments.mechanism, arguments.folder)
    today = defined or mechanisms.get(arguments.mechanism)
    try:
        period = Month.parse(arguments.period)
    except ValueError as error:
        raise Refusal(f"The period {error}.") from None
    mechanism = defined or formula_for(mechanisms.BUILT_IN, today.name, period, arguments.folder)
    if mechanism.period_month is None:  # otherwise the folder's parameters say which months can be its period
        mechanism.check_period(period)
    options = ReadOptions(dict(answer.partition("=")[::2] for answer in arguments.answer))
    case = load_case(mechanism, period, arguments.folder, options)
    if mechanism.revision != today.revision:
        note = (
            f"This folder was exported from a run on revision {mechanism.revision} of the formula, which is replayed "
            f"here. Delete {MANIFEST} to use today's, revision {today.revision}. {today.correction}"
        )
        case = case.replacing(notes=[note.strip()])
    try:
        return mechanism, mechanism.calculate(case)
    except CaseRefusal as refusal:
        # What the reader noticed in that dataset, such as the row after a gap, often shows where to look.
        notes = [note for note in case.notes if note.startswith(f"{refusal.dataset}: ")]
        raise Refusal("\n".join([str(refusal), *notes])) from None


def _save_workpaper(mechanism: Mechanism, result: Result, path: Path) -> None:
    from calculations.workpaper import build_workpaper

    content = build_workpaper(mechanism, result)
    try:
        path.write_bytes(content)
    except OSError as error:
        raise Refusal(f"Cannot write the workpaper to {path}: {error.strerror}.") from None


def _save_grid(mechanism: Mechanism, result: Result, path: Path) -> None:
    if not result.hourly:
        raise Refusal(f"The {mechanism.title} gives no hourly figures here, so there is no grid to write.")
    try:
        with path.open("w", encoding="utf-8", newline="") as file:
            file.writelines(grid_lines(result))
    except OSError as error:
        raise Refusal(f"Cannot write the grid to {path}: {error.strerror}.") from None


def _how_to_answer(refusal: NeedsAnswers) -> Iterator[str]:
    yield from dict.fromkeys(_MENDING[question.kind] for question in refusal.questions)
    yield "Or run the command again with:"
    for question in refusal.questions:
        answers = "|".join(answer for answer, _ in question.choices) or question.kind.upper()
        yield f"  --answer {shlex.quote(f'{question.id}={answers}')}"


def _report(mechanism: Mechanism, result: Result, *, hourly: bool) -> Iterator[str]:
    entries = [figure.as_json() for figure in result.figures]
    if hourly:
        entries += [entry for figure in result.hourly for entry in figure.as_json()]
    lines = [(figure_label(entry["name"], entry["key"]), entry["value"], entry["unit"]) for entry in entries]
    label_width, value_width = (max((len(line[part]) for line in lines), default=0) for part in (0, 1))
    yield f"{mechanism.title}, {result.case.period.label} ({mechanism.leaf})\n"
    for label, value, unit in lines:
        yield f"  {label:<{label_width}}  {value:>{value_width}}  {unit}".rstrip()
    if result.hourly and not hourly:
        yield "\nAdd --hourly for the hourly figures, or --grid FILE.csv for a table of them."
    assumed = [assumption.text for assumption in result.assumptions]
    for heading, items in (("Warnings", result.warnings), ("Assumed readings of the tariff", assumed)):
        if items:
            yield f"\n{heading}:"
            yield from (f"  - {item}" for item in items)


def _write(pieces: Iterable[str]) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    try:
        for text in pieces:
            sys.stdout.write(text if text.isascii() else text.encode(encoding, "replace").decode(encoding))
        print(flush=True)
    except BrokenPipeError:  # as after `| head`; Python would complain again when it flushes at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
