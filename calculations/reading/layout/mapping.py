"""Settling what a header leaves open: which sheet, and which column is which."""

from __future__ import annotations

import re
import zlib
from collections.abc import Iterable, Sequence
from difflib import SequenceMatcher

from calculations.engine.datasets import Column, Dataset, Kind
from calculations.reading import cells
from calculations.reading.cells import name_key
from calculations.reading.containers.sheets import Sheet
from calculations.reading.findings import Place, listed
from calculations.reading.layout import labels_across, meanings, nyiso, periods, spare, times
from calculations.reading.layout.header import Header, Remark
from calculations.reading.layout.headers import figure_rows, find_header
from calculations.reading.options import LEAVE_OUT, READ, Question, QuestionKind
from calculations.reading.problems import Fault, ProblemKind, quoted

ABSENT, EVERY_SHEET = "(none)", "(all)"
_LIKE = {"month": "period date", "amount": "cost dollars revenue", "supplier": "vendor", "item": "description"}
_ASIDE = re.compile(r"summary|pivot|^notes?$|readme|cover|instruction|chart|lookup|^lists?$")
_SUPERSEDED = re.compile(
    r"\(\d+\)|\b(?:old|copy|draft|backup|prior|previous|last|sample|example|template)\b", re.IGNORECASE
)
_ENDS = "end|expir|until|through|thru|stop|terminat|last"
_DATED_LIKE = {"end": _ENDS, "until": _ENDS, "incurred": "incur|service"}


def signature(names: Iterable[str]) -> str:
    """Part of a question's id, so that its answer is used again only for files laid out the same way."""
    return f"{zlib.crc32('|'.join(sorted(map(name_key, names))).encode()):08x}"


def choose_sheets(dataset: Dataset, sheets: Sequence[Sheet], place: Place) -> list[Header]:
    """The header of each sheet to read. It is empty if a question or a problem stands in the way."""
    headers = [header for sheet in sheets if (header := find_header(dataset, sheet))]
    fewest = min((len(header.lacking(dataset)) for header in headers), default=0)
    fitting = [header for header in headers if len(header.lacking(dataset)) == fewest]
    fitting = [header for header in fitting if header.sheet.head[-1][0] > header.row] or fitting[:1]
    fitting = [header for header in fitting if not header.sheet.hidden] or fitting
    own = {name_key(name)[:25] for name in (dataset.name[:25], dataset.name, dataset.title)}
    named = [header for header in fitting if name_key(header.sheet.name)[:25] in own]
    offered: list[Header] = []
    if len(named) == 1:
        # An export runs on to `name (2)` only from a full sheet. Otherwise that is Excel's name for a copy.
        sequels = [header for header in fitting if header.sheet.name.startswith(f"{named[0].sheet.name} (")]
        fitting = named + sequels if sequels and dataset.bulk and dataset.key else named
    elif len(fitting) > 1:
        names, offered = [header.sheet.name for header in fitting], fitting
        text = f"Several sheets of {place.file} could hold {dataset.name}: {listed(names)}. Which should be read?"
        choices = (*((name, name) for name in names), (EVERY_SHEET, "All of them, one after another"))
        question = Question(f"sheet:{signature(names)}", QuestionKind.SHEET, text, choices, file=place.file)
        answer = place.findings.answer(question)
        fitting = [header for header in fitting if answer in (header.sheet.name, EVERY_SHEET)]
    if fitting:
        seen = [header.sheet for header in (*fitting, *offered)]
        found = {header.sheet: header for header in headers}
        unseen = (sheet for sheet in sheets if sheet not in seen)
        more = [s for s in unseen if _is_wanted_too(dataset, s, found.get(s), fitting[0], bool(named), place)]
        for sheet in (sheet for sheet in more if sheet not in found):
            Place(place.findings, place.file, sheet.name).refuse(_no_header(dataset, [sheet]))
        fitting = [header for header in headers if header in fitting or header.sheet in more]
        notes = [sheet for sheet in sheets if sheet not in seen and not figure_rows(sheet)]
        said = [
            Remark(cells.shown(cell[:300]), place=f"on the sheet {s.name}")
            for s in notes
            for _, line in s.head
            for cell in line
            if cell
        ]
        for header in fitting:
            header.elsewhere = said[:500]
    if not headers:
        place.refuse(_no_header(dataset, sheets))
    elif fitting and (others := [s.name for s in sheets if s.head and s not in [h.sheet for h in fitting]]):
        place.note(f"Read the sheet {listed([header.sheet.name for header in fitting])}, and not {listed(others)}.")
    return fitting


def _is_wanted_too(
    dataset: Dataset, sheet: Sheet, header: Header | None, chosen: Header, named: bool, place: Place
) -> bool:
    """Ask about another sheet of figures. With nobody at hand, only about one that is laid out like the data."""
    if not (figures := figure_rows(sheet)):
        return False
    required = [column for column in dataset.columns if not column.optional]
    present = len(required) - len(header.lacking(dataset)) if header else 0
    width = sum(map(bool, chosen.line[1]))
    alike = present >= max(2, len(required) / 2) or (width > 2 and max(len(line) for _, line in figures) >= width)
    if named or sheet.hidden:  # The workbook has shown which sheet it means, and may hold other datasets too.
        alike = bool(header and present >= max(2, len(required) - 1) and sum(map(bool, header.line[1])) <= width)
    if sheet.hidden and not alike:
        return False
    passed_over = sheet.hidden or _ASIDE.search(name_key(sheet.name)) or (named and _SUPERSEDED.search(sheet.name))
    pressing = alike and not passed_over
    identity = f"other-sheet:{name_key(sheet.name)}"
    if not (pressing or place.findings.options.thorough or place.findings.has_answer(identity)):
        return False
    text = f"{place.file} also has figures on the sheet {quoted(sheet.name)}. Are they {dataset.words} too?"
    choices = {READ: f"Yes: read it as well as {quoted(chosen.sheet.name)}", LEAVE_OUT: "No: leave the sheet out"}
    return place.ask(QuestionKind.SHEET, identity, text, choices) == READ


def _no_header(dataset: Dataset, sheets: Sequence[Sheet]) -> Fault:
    right = f"It needs a row of column names ({', '.join(c.name for c in dataset.columns)}) with the data below."
    for sheet in sheets:
        for row, line in sheet.head[:1]:
            start = quoted(", ".join(cells.shown(cell) for cell in line[:20] if cell))
            return Fault(ProblemKind.LAYOUT, f"no header row, but {start}", right, row)
    return Fault(ProblemKind.FILE, "an empty file", right)


def settle_columns(dataset: Dataset, header: Header, place: Place) -> bool:
    """Complete the header's positions. False if a question or a problem stands in the way."""
    if fault := nyiso.wrong_report(dataset, header.keys, place.file, [remark.text for remark in header.remarks]):
        place.refuse(fault, header.row)
        return False
    for name in dict.fromkeys(header.twice):
        place.refuse(Fault(ProblemKind.LAYOUT, f"two columns for {name}", "Delete or rename one."), header.row, name)
    earlier = _earlier_answers(dataset, header, place)
    if not any(column.numeric for column in earlier) and not labels_across.settle(dataset, header, place):
        return False
    lacking = [column for column in header.lacking(dataset) if not asks_for_account(dataset, column, header)]
    if len(lacking) > len(header.spare):
        has = listed([header.label(at) for at, cell in enumerate(header.line[1]) if cell], 12)
        found = f"no column named {' or '.join(column.name for column in lacking)}, among {has}"
        needed = ", ".join(column.name for column in dataset.columns if not column.optional)
        place.refuse(Fault(ProblemKind.LAYOUT, found, f"{dataset.name} needs the columns {needed}."), header.row)
        return False
    absent = [c for c in dataset.columns if c.optional and c.name not in header.positions and not header.across]
    unknown = len(header.spare) > len(lacking) > 0 and any(column not in earlier for column in lacking)
    questions = {column: _question(column, header, place) for column in (*lacking, *absent)}
    answers: dict[Column, str | None] = {}
    for column, question in questions.items():
        if column in earlier and not place.findings.has_answer(question.id):
            answers[column] = place.findings.options.answers[earlier[column]]
        elif (
            column in lacking
            or unknown
            or place.findings.has_answer(question.id)
            or _seems_here(dataset, column, header, place)
        ):
            answers[column] = place.findings.answer(question)
    positions = {header.label(at): at for at in header.spare}
    for column, answer in answers.items():
        if answer in positions and list(answers.values()).count(answer) == 1:
            header.positions[column.name] = positions[answer]
            header.mapped.add(column.name)
            place.note(f"The column {quoted(answer)} was read as {column.name}, as answered.")
        elif answer != ABSENT:
            place.findings.ask(questions[column])
    settled = all(column.name in header.positions or answer == ABSENT for column, answer in answers.items())
    if settled and answers:
        if "time" in header.mapped and "day" not in header.helpers:
            times.take_times(header)
        periods.take_year_column(dataset, header)
    header.declined = any(
        column.numeric and answers[column] == ABSENT and place.findings.has_answer(questions[column].id)
        for column in answers
    )
    return settled and not header.twice and periods.settle_years(header, place)


def _earlier_answers(dataset: Dataset, header: Header, place: Place) -> dict[Column, str]:
    """The id of an answer that names one of these columns, though it was given for a file with other columns too."""
    labels, found = {header.label(at) for at in header.spare}, {}
    for column in (column for column in dataset.columns if column.name not in header.positions):
        given = place.findings.answers_like(f"column:{column.name}:")
        fitting = {answer: identity for identity, answer in given.items() if answer in labels}
        if len(fitting) == 1:
            found[column] = next(iter(fitting.values()))
    return found


def _seems_here(dataset: Dataset, column: Column, header: Header, place: Place) -> bool:
    """Whether an optional column may be here under another name. One of amounts is asked about in any case."""
    if _likeliest(column, header, 0.8):
        return True
    if column.numeric or dataset.bulk:
        return False
    thorough = place.findings.options.thorough and not place.findings.answers_like(f"column:{column.name}:")
    for at in header.spare:
        texts, key = header.below(at)[:20], header.keys[at]
        named = bool(re.search(_DATED_LIKE.get(column.name, re.escape(column.name[:4])), key))
        if column.kind in (Kind.DATE, Kind.MONTH):
            fits = any(not spare.is_mostly_numbers([text]) and periods.is_month(text) for text in texts)
        elif column.kind == Kind.CHOICE:
            fits = named or any(name_key(text) in map(name_key, column.choices) for text in texts)
        else:
            fits = named
        if texts and fits and (named or thorough):
            return True
    return False


def asks_for_account(dataset: Dataset, column: Column, header: Header) -> bool:
    """Whether the account must be asked for. A meter's own file has no account column."""
    return column.kind == Kind.ACCOUNT and meanings.is_timed(dataset) and not _likeliest(column, header, 0.6)


def _question(column: Column, header: Header, place: Place) -> Question:
    choices = {}
    for at in header.spare:
        examples = ", ".join(cells.shown(cell)[:24] for cell in header.below(at)[:2])
        choices[header.label(at)] = header.label(at) + (f" ({examples})" if examples else "")
    if column.optional:
        choices[ABSENT] = "None of these"
    among = listed([quoted(header.label(at)) for at in header.spare], 8)
    text = f"{place} has no column named {column.name}. Which of {among} holds that? {column.help}".strip()
    identity = f"column:{column.name}:{signature(header.label(at) for at in header.spare)}"
    suggestion = _likeliest(column, header, 0.6)
    return Question(identity, QuestionKind.COLUMN, text, tuple(choices.items()), suggestion, place.file)


def _likeliest(column: Column, header: Header, least: float) -> str:
    def likeness(label: str) -> float:
        ours, theirs = name_key(column.name), name_key(label)
        words = re.findall(r"[a-z]+", label.casefold())
        if ours in words or (len(ours) > 3 and ours in theirs):
            return 0.9
        alike = set(words) & {*_LIKE.get(column.name, "").split(), *column.name.split("_")}
        return max(0.7 * bool(alike), SequenceMatcher(None, ours, theirs).ratio())

    best = max((header.label(at) for at in header.spare), key=likeness, default="")
    return best if best and likeness(best) >= least else ""
