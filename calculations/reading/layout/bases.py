"""Rows that may be on another basis than the rest: budgeted, void, hidden, or in a second table. A person decides."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

import polars as pl

from calculations.engine.datasets import Dataset, Kind
from calculations.engine.tables import ROW
from calculations.reading import cells
from calculations.reading.cells import name_key
from calculations.reading.findings import Place, rows_text
from calculations.reading.layout import meanings, obvious, spare
from calculations.reading.layout.header import Header
from calculations.reading.layout.mapping import signature
from calculations.reading.options import LEAVE_OUT, READ, QuestionKind
from calculations.reading.problems import quoted

_PLANNED = r"budget(?:ed)?|bud|forecast|fcst|plan(?:ned)?|project(?:ed|ion)|pro ?forma"
_EARLIER = r"(?:prior|last|previous) year|variance|ytd|year.to.date|cumulative|encumb\w+"
_NOT_BOOKED = r"void(?:ed)?|cancell?ed|deleted|unposted|not posted|rejected|superseded|duplicate|cad|eur"
_UNSURE = r"estimated?|est|accrual|accrued|pending|draft|preliminary|reversed"
_NOT_USAGE = (
    r"(?:kwh |energy )?(?:received|rec|export(?:ed)?|generat\w+|reverse|net)(?: kwh| energy)?|"
    r"(?:natural )?gas(?: usage)?|"
    r"water(?: usage)?|therms?|ccf|kvarh?|kvah?|not electricity|other direction|real.?time|rtm?"
)
_HEADING = re.compile(rf"(?<![a-z])(?:{_PLANNED}|{_EARLIER}|^estimate[sd]?$|^proposed$)(?![a-z])")
_STATISTIC = r"(?i)^(?:[km]wh?|customers)(?: purchased| sold| billed)?$|\([km]wh?\)$"
_MONEY = re.compile(
    r"\$ ?\(?-?\d[\d,]{2,}|(?<![\d,])\d{1,3}(?:,\d{3})+(?![\d,]| ?[km]w)"
    r"|(?<![\d./-])-?\d{3,}\.\d\d?(?![\d./-])",
    re.IGNORECASE,
)
_LEDGER_CODES = ({"aa", "ba"}, {"ac", "bu"}, {"ac", "bd"})
_CHOICES = {READ: "Read them with the rest", LEAVE_OUT: "Leave them out"}


class Aside(NamedTuple):
    reason: str
    rows: pl.Series


def _left_out(place: Place, identity: str, text: str) -> bool:
    return place.ask(QuestionKind.ROWS, identity, text, _CHOICES) == LEAVE_OUT


def marked_rows(dataset: Dataset, header: Header, raw: pl.DataFrame, place: Place) -> Iterator[Aside]:
    """The rows that are hidden, or that a cell of theirs sets apart, and that a person leaves out."""
    markings = header.sheet.markings
    if markings.hidden_rows and (hidden := raw[ROW].is_in(list(markings.hidden_rows))).any():
        rows, identity = (
            rows_text(raw[ROW].filter(hidden).unique().sort().to_list()),
            f"hidden:{signature(header.keys)}",
        )
        how = "hidden by a filter" if markings.filtered else "hidden"
        if not (markings.filtered or place.findings.options.thorough or place.findings.has_answer(identity)):
            place.note(f"Read {rows}, though hidden.")
        elif _left_out(place, identity, f"{place} has rows that are {how}: {rows}. Do they count?"):
            yield Aside(how, hidden)
    for name, label, texts in _doubtful_cells(dataset, header, raw, place):
        for text in texts:
            marked, said = (raw[name].str.strip_chars() == text).fill_null(False), cells.shown(text)
            where = f"{quoted(said)} under {quoted(label)}"
            question = f"{place} has rows with {where}, from row {raw[ROW].filter(marked)[0]}. Do they count?"
            if _left_out(place, f"rows:{name_key(label)}:{name_key(said)[:60]}", question):
                yield Aside(where, marked)


def _doubtful_cells(
    dataset: Dataset, header: Header, raw: pl.DataFrame, place: Place
) -> Iterator[tuple[str, str, list[str]]]:
    timed, planned = meanings.is_timed(dataset), meanings.is_planned(dataset)
    for at in (at for at in (*header.spare, *header.unnamed) if str(at) in raw.columns):
        texts = [text for text in spare.texts_in(raw, at) if text != header.label(at)]
        words = {
            text: re.sub(r"^(?:fy ?)?\d+ | (?:fy ?)?\d+$", "", cells.tidied(cells.shown(text)).casefold())
            for text in texts
        }
        mixed = any(re.fullmatch("actuals?|act", word) for word in words.values())
        doubts = [_NOT_BOOKED, _EARLIER, _NOT_USAGE if timed else _UNSURE * (mixed or place.findings.options.thorough)]
        if not planned or (len(texts) > 1 and all(re.search(f"{_PLANNED}|^act", word) for word in words.values())):
            doubts += [rf"(?:\w+ )?(?:{_PLANNED})", "actuals?|act" * planned]
        name, codes = name_key(header.label(at)), set(words.values())
        lettered = re.search("ledger|basis", name) and codes <= {*"abef"}
        coded = re.search("budget|actual|scenario", name) or codes in _LEDGER_CODES or lettered
        if coded and 1 < len(texts) < 6:
            doubts.append(".+" if planned else "(?!aa?$|act).+")
        if timed and len(texts) > 1:
            # Two channels of one meter may be two directions, and a demand beside the energy is the same use again.
            doubts += [".+" * (at in obvious.meter_columns(dataset, header) and "channel" in header.keys[at])]
            doubts += ["kw" * ("kwh" in words.values())]
        pattern = re.compile("|".join(filter(None, doubts)))
        yield str(at), header.called(at), [text for text, word in words.items() if pattern.fullmatch(word)][:20]
    for column in (c for c in dataset.columns if c.kind == Kind.TEXT and c.name in header.positions and dataset.ledger):
        labels = raw[column.name].head(100_000).drop_nulls().str.strip_chars().unique(maintain_order=True)
        doubtful = labels.str.contains(r"(?i)(?:^|[-(:] ?)budget(?:ed)?\)?$") & (not planned)
        doubtful |= labels.str.contains(_STATISTIC) & bool(header.across)
        yield column.name, header.called(header.positions[column.name]), labels.filter(doubtful).head(20).to_list()


def other_tables(
    dataset: Dataset, header: Header, rows: pl.DataFrame, keep: pl.Series | None, repeats: list[int], place: Place
) -> Iterator[Aside]:
    """The tables under a heading such as Budget, or with the same items over again, that a person leaves out."""
    if not any(column.numeric for column in dataset.columns):
        return
    titles = [remark.text for remark in header.remarks if remark.row < header.row]
    headings = {row: " ".join(cells.shown(cell) for cell in line if cell) for row, line in header.below_remarks}
    headings = {
        row: text for row, text in headings.items() if text not in titles and not re.match(r"(?i)page \d|\W*$", text)
    }
    doubt = next((title for title in titles if _is_other_basis(dataset, title, alone=not (headings or repeats))), "")
    turns = [
        row
        for row, text in headings.items()
        if _is_other_basis(dataset, text) or re.fullmatch(r"(?i)\W*actuals?\W*", text)
    ]
    if not (doubt or turns or (repeats and dataset.ledger and not dataset.bulk)):
        return
    data = rows if keep is None else rows.filter(keep)
    labels = [column.name for column in dataset.columns if not column.numeric]
    starts, seen, after = sorted({header.row, *turns, *repeats})[:500], set[object](), header.row
    for start, end in zip(starts, [*starts[1:], 2**62], strict=True):
        if not len(table := data.filter(pl.col(ROW).is_between(start, end))):
            continue
        above = [text for row, text in headings.items() if after < row <= start]
        items = table.select(labels).rows() if dataset.ledger and not dataset.bulk else []
        again = len(seen.intersection(items)) * 2 > len(items) and (
            above or (seen == set(items) and len(seen) == len(items) > 1)
        )
        if above or again:  # Otherwise this is only the next page of the table before.
            doubt = next((text for text in above if _is_other_basis(dataset, text)), "")
            if again and not doubt and not any(re.search("(?i)actual", text) for text in above):
                doubt = above[-1] if above else "the same headings again"
        seen, after = seen | set(items), table[ROW][-1]
        if doubt:
            text = f"{place} has a table under {quoted(doubt)}, from row {table[ROW][0]}. Do its rows count?"
            if _left_out(place, f"table:{_wording(doubt)}", text):
                yield Aside(f"the table under {quoted(doubt)}", rows[ROW].is_between(start, after))


def _wording(text: str) -> str:
    """A key for a title that holds from month to month."""
    return name_key("".join(word for word in re.findall(r"[^\W\d]+", text) if not spare.is_month_name(word)))[:60]


def _is_other_basis(dataset: Dataset, text: str, *, alone: bool = False) -> bool:
    """Whether a heading says that its figures are on another basis, such as a budget or an earlier year.

    A sole table's title may well say year to date, over rows for each month.
    """
    text = text.casefold()
    found = _HEADING.search(text)
    if not found or "actual" in text or len(text) > 80 or meanings.is_timed(dataset):
        return False
    if not re.fullmatch(_EARLIER, found[0]):
        return not meanings.is_planned(dataset)
    return not alone and not re.match("ytd|year", found[0]) or len(text) < len(found[0]) + 8


def settle_remarks(dataset: Dataset, header: Header, place: Place) -> None:
    """Ask about an amount of money in a note, which a ledger's total would otherwise be without."""
    if not (dataset.ledger and meanings.money_column(dataset)):
        return
    thorough = place.findings.options.thorough
    lines = [*(header.above if thorough else ()), *header.below_remarks]
    notes = [(row, " ".join(cells.shown(cell) for cell in line if cell)) for row, line in lines]
    for row, text in [*notes, *((0, box) for box in header.sheet.markings.boxes if thorough)]:
        if _MONEY.search(text[:300]) and not re.search(
            r"(?i)total|balance|rows|records|count|^\d+\.\d+ \D+$|\$ ?1,?000|\$ ?000", text
        ):
            question = (
                f"{place} has an amount outside its table, in {f'row {row}' if row else 'a text box'}: {quoted(text)}. "
                "If it counts, give it a row of its own and send the file again. May it be left out?"
            )
            identity = f"remark:{_wording(text) or name_key(text)[:60]}"
            place.ask(QuestionKind.ROWS, identity, question, {LEAVE_OUT: "Yes: it is only a note"})
