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
from calculations.reading.layout import nyiso
from calculations.reading.layout.headers import Header, find_header
from calculations.reading.options import Question, QuestionKind
from calculations.reading.problems import Fault, ProblemKind, quoted
from calculations.reading.values import dates

ABSENT, EVERY_SHEET = "(none)", "(all)"
_LIKE = {"month": "period date", "amount": "cost dollars revenue", "supplier": "vendor", "item": "description"}
_SCALED = re.compile(r"in (?:thousands|millions)|\$ ?000|\b000'?s\b|\(000\)|\$ ?(?:k|mm?)\b", re.IGNORECASE)
_OTHER_UNITS = {"kWh": r"[mg]?wh", "kW": "mw", "$": "cents|¢", "$/kWh": r"mwh|cents|¢|mills", "$/MWh": "kwh"}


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
    if len(named) == 1:
        # An export runs on to `name (2)` only from a full sheet. Otherwise that is Excel's name for a copy.
        sequels = [header for header in fitting if header.sheet.name.startswith(f"{named[0].sheet.name} (")]
        fitting = named + sequels if sequels and dataset.bulk and dataset.key else named
    elif len(fitting) > 1:
        names = [header.sheet.name for header in fitting]
        text = f"Several sheets of {place.file} could hold {dataset.name}: {listed(names)}. Which should be read?"
        choices = (*((name, name) for name in names), (EVERY_SHEET, "All of them, one after another"))
        question = Question(f"sheet:{signature(names)}", QuestionKind.SHEET, text, choices, file=place.file)
        answer = place.findings.answer(question)
        fitting = [header for header in fitting if answer in (header.sheet.name, EVERY_SHEET)]
    if not headers:
        place.refuse(_no_header(dataset, sheets))
    elif fitting and (others := [s.name for s in sheets if s.head and s not in [h.sheet for h in fitting]]):
        place.note(f"Read the sheet {listed([header.sheet.name for header in fitting])}, and not {listed(others)}.")
    return fitting


def _no_header(dataset: Dataset, sheets: Sequence[Sheet]) -> Fault:
    right = f"It needs a row of column names ({', '.join(c.name for c in dataset.columns)}) with the data below."
    for sheet in sheets:
        for row, line in sheet.head[:1]:
            start = quoted(", ".join(cells.shown(cell) for cell in line[:20] if cell))
            return Fault(ProblemKind.LAYOUT, f"no header row, but {start}", right, row)
    return Fault(ProblemKind.FILE, "an empty file", right)


def settle_columns(dataset: Dataset, header: Header, place: Place) -> bool:
    """Complete the header's positions. False if a question or a problem stands in the way."""
    if fault := nyiso.wrong_report(dataset, header.keys, place.file):
        place.refuse(fault, header.row)
        return False
    for name in dict.fromkeys(header.twice):
        place.refuse(Fault(ProblemKind.LAYOUT, f"two columns for {name}", "Delete or rename one."), header.row, name)
    _take_the_obvious(dataset, header, place)
    lacking = [column for column in header.lacking(dataset) if not asks_for_account(dataset, column, header)]
    if len(lacking) > len(header.spare):
        has = listed([header.label(at) for at, cell in enumerate(header.line[1]) if cell], 12)
        found = f"no column named {' or '.join(column.name for column in lacking)}, among {has}"
        needed = ", ".join(column.name for column in dataset.columns if not column.optional)
        place.refuse(Fault(ProblemKind.LAYOUT, found, f"{dataset.name} needs the columns {needed}."), header.row)
        return False
    absent = [c for c in dataset.columns if c.optional and c.name not in header.positions and not header.months]
    # An optional amount under another name would silently count as zero.
    doubted = [c for c in absent if len(header.spare) > len(lacking) > 0 or _likeliest(c, header, 0.8)]
    questions = {column: _question(column, header, place) for column in (*lacking, *doubted)}
    answers = {column: place.findings.answer(question) for column, question in questions.items()}
    positions = {header.label(at): at for at in header.spare}
    for column, answer in answers.items():
        if answer in positions and list(answers.values()).count(answer) == 1:
            header.positions[column.name] = positions[answer]
            header.mapped.add(column.name)
            place.note(f"The column {quoted(answer)} was read as {column.name}, as answered.")
        elif answer != ABSENT:
            place.findings.ask(questions[column])
    settled = all(column.name in header.positions or answer == ABSENT for column, answer in answers.items())
    return settled and not header.twice and _in_own_units(dataset, header, place)


def asks_for_account(dataset: Dataset, column: Column, header: Header) -> bool:
    """A meter's own file has no account column."""
    return column.kind == Kind.ACCOUNT and dataset.partition == "time" and not _likeliest(column, header, 0.6)


def _take_the_obvious(dataset: Dataset, header: Header, place: Place) -> None:
    lacking = header.lacking(dataset)
    if header.months and len(lacking) == 1:
        sides = [at for at in range(header.months[0]) if at not in header.positions.values() and header.below(at)]
        if len(sides := [at for at in sides if at != header.measure]) == 1:
            header.positions[lacking[0].name] = sides[0]
    if dataset.customer_data and "time" in (column.name for column in lacking):
        times = [at for at in header.spare if header.below(at) and _is_time(header.below(at)[0])]
        if len(times) == 1:
            header.positions["time"] = times[0]
            header.mapped.add("time")
            place.note(f"The column {quoted(header.label(times[0]))} was read as the time.")


def _is_time(cell: str) -> bool:
    try:
        dates.parse_time(cell)
    except Fault:
        return False
    return ":" in cell


def _question(column: Column, header: Header, place: Place) -> Question:
    choices = {}
    for at in header.spare:
        examples = ", ".join(cells.shown(cell)[:24] for cell in header.below(at)[:2])
        choices[header.label(at)] = header.label(at) + (f" ({examples})" if examples else "")
    if column.optional:
        choices[ABSENT] = "None of these"
    text = f"{place} has no column named {column.name}. Which of its columns holds that? {column.help}".strip()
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


def _in_own_units(dataset: Dataset, header: Header, place: Place) -> bool:
    """Refuse a title, a column name or a row of units that says that the figures are scaled."""
    under = next((line for line in header.sheet.head if line[0] > header.row), (0, []))
    faults = [(row, "", cell) for row, line in header.above for cell in line if _SCALED.search(cell[:200])]
    for column in (column for column in dataset.columns if column.numeric and column.name in header.positions):
        at = header.positions[column.name]
        other = re.compile(rf"(?<![a-z])(?:{_OTHER_UNITS.get(column.unit, '(?!)')})(?![a-z])", re.IGNORECASE)
        for row, line in (header.line, under):
            cell = line[at][:200] if at < len(line) else ""
            as_percent = column.kind == Kind.FRACTION and "%" in cell and not any(map(str.isdigit, cell))
            bare = as_percent and not all("%" in c or c.startswith(f"{cells.NUMBER}0") for c in header.below(at))
            if bare or _SCALED.search(cell) or other.search(cell):
                faults.append((row, header.label(at), cell))
    for row, name, cell in faults:
        right = "Figures are never scaled on reading. Give them in the template's units, and take this label out."
        place.refuse(
            Fault(ProblemKind.LAYOUT, f"{quoted(cell)}, which puts the figures in other units", right), row, name
        )
    return not faults
