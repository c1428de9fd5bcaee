"""Whether a file's times begin or end their intervals, and on which clock: as it says, or as a person does."""

from __future__ import annotations

import re

import polars as pl

from calculations.reading.cells import name_key
from calculations.reading.clocks import CLOCKS, HOUR, INTERVALS, Convention, interval_lengths
from calculations.reading.findings import Place
from calculations.reading.layout.header import Header, Remark
from calculations.reading.layout.times import BEGINNING, ENDING, intervals_named
from calculations.reading.options import QuestionKind
from calculations.reading.problems import Fault, ProblemKind, quoted
from calculations.reading.values.columns import OFFSET

_DAY = 24 * HOUR
_OF_INTERVALS = {
    ENDING: r"(?:hour|interval|period)s?[- ]end(?:ing)?(?!:? ?(?:\w+ )?\d)"
    r"|end of (?:the |each |its )?(?:hour|interval|period)",
    BEGINNING: r"(?:hour|interval)s?[- ](?:beginning|start)"
    r"|(?:start|beginning) of (?:the |each |its )?(?:hour|interval)",
}
_A_STAMP = re.compile(r"\d:\d\d(?::\d\d)? ?(?:[ap]m)? ?\(?(?:utc|gmt|[ecmp][sd]?t)\b")
_UTC = re.compile(r"(?<![a-z])(?:utc|gmt|zulu|greenwich|universal time)(?![a-z])")
_QUALIFIED = re.compile(r"local|eastern|\bno[nt]?\b|from|convert|(?:utc|gmt) ?[-+] ?0?[1-9]")
_STANDARD = re.compile(r"(?<![a-z/])est(?![a-z./])|standard time|(?:no|not|without)\b.{0,25}(?:dst|daylight)")
_ELSEWHERE = re.compile(r"(?<![a-z])(?:[cmp][sdp]t|(?:central|mountain|pacific)(?: \w+)? time)(?![a-z])")


def settle(
    header: Header, rows: pl.DataFrame, texts: pl.Series, series: list[str], place: Place
) -> tuple[pl.DataFrame, Convention | None]:
    """The rows and their convention, if that is settled. `texts` are the different times as the file writes them."""
    if header.published and not header.above:
        return rows, Convention()
    name = header.label(header.positions["time"]) if "time" in header.positions else "the hours across the top"
    shown = set(header.intervals)
    if (mended := _with_late_midnights(rows, series)) is not None:
        place.note("Each day's last time, 00:00, was read as the midnight that ends it.")
        rows = mended
    if mended is not None or texts.str.contains(r"[ T]24:00").any():
        shown.add(ENDING)
    if len(rows) > 2 and not (rows["time"].head(500) % 300 < 240).any():
        rows = rows.with_columns((pl.col("time") // 60 + 1) * 60)  # 00:59 is the last minute of its hour
        shown.add(ENDING)
    # Under a name of its own, a whole date and time comes from a meter whose ways only a person knows.
    foreign = "time" in header.mapped and not ("day" in header.helpers or "end" in header.helpers)
    interval, sure = _interval(header, name, shown, _shape(rows, series), foreign, place)
    clock = "local" if not rows[OFFSET].has_nulls() else _clock(header, name, foreign and not sure, place)
    if not (interval and clock):
        return rows, None
    if (interval, clock) != Convention() or "time" in header.mapped or header.across_name == "time":
        zone = f", in {CLOCKS[clock]}" * rows[OFFSET].has_nulls()
        place.note(f"Each time was read as {INTERVALS[interval]}{zone}{', as answered' * (not sure)}.")
    return rows, Convention(interval, clock)


def _interval(
    header: Header, name: str, shown: set[str], shape: str, foreign: bool, place: Place
) -> tuple[str | None, bool]:
    """The interval's end that the times stand for, and whether the file itself settled that."""
    texts = [remark.text.casefold() for remark in (*header.remarks, *header.elsewhere)]
    titled = {end for end, words in _OF_INTERVALS.items() if any(re.search(words, text) for text in texts)}
    said = titled | (intervals_named(name) if "time" in header.positions else set())
    signs = said | shown
    if not shown and shape and (said or "day" in header.helpers or not foreign):
        signs.add(shape)
    own_name = "time" not in header.mapped and header.across_name != "time"
    if own_name and signs <= {BEGINNING}:
        return BEGINNING, True
    identity = f"{QuestionKind.INTERVAL}:{name_key(name)}"
    proven = bool(shown or titled or (said and (shape or not foreign)) or signs == {BEGINNING} == {shape})
    if len(signs) == 1 and proven and (own_name or shown or not place.findings.has_answer(identity)):
        return signs.pop(), True
    text = f'Does each time under "{name}" begin or end its interval?'
    return place.ask(QuestionKind.INTERVAL, identity, text, _capitalised(INTERVALS)), False


def _clock(header: Header, name: str, unknown: bool, place: Place) -> str | None:
    identity, text = f"{QuestionKind.CLOCK}:{name_key(name)}", f'Do the times under "{name}" follow daylight time?'
    if "time" in header.mapped and (unknown or place.findings.has_answer(identity)):
        return place.ask(QuestionKind.CLOCK, identity, text, _capitalised(CLOCKS))
    for remark in [Remark(name, header.row), *header.remarks, *header.elsewhere]:
        words = _A_STAMP.sub("", remark.text.casefold().replace("_", " "))
        if _ELSEWHERE.search(words):
            right = "Give the times in New York time or UTC, or each with its offset."
            place.refuse(Fault(ProblemKind.DATE, f"{quoted(remark.text)}, another time zone", right), remark.row)
            return None
        if _UTC.search(words) and not _QUALIFIED.search(words):
            place.note(f"The times were read as UTC, because the file says {quoted(remark.text)}.")
            return "utc"
        if _UTC.search(words) or _STANDARD.search(words):
            identity += "" if remark.text == name else f":{name_key(words)[:60]}"
            text = f"{place} says {quoted(remark.text)}. On which clock are its times?"
            return place.ask(QuestionKind.CLOCK, identity, text, _capitalised(CLOCKS))
    return "local"


def _capitalised(choices: dict[str, str]) -> dict[str, str]:
    return {answer: label[0].upper() + label[1:] for answer, label in choices.items()}


def _shape(rows: pl.DataFrame, series: list[str]) -> str:
    """Whole days run from 00:00 if their times begin the intervals, and up to 00:00 if they end them."""
    first, last = rows.select(pl.col("time").min(), last=pl.col("time").max()).row(0)
    if last - first < _DAY - 2 * HOUR or not rows[OFFSET].has_nulls():
        return ""
    if first % _DAY == 0 and last % _DAY >= _DAY - HOUR:
        return BEGINNING
    ends = last % _DAY == 0 and first % _DAY == interval_lengths(rows.head(100_000), series).min()
    return ENDING if ends else ""


def _with_late_midnights(rows: pl.DataFrame, series: list[str]) -> pl.DataFrame | None:
    """The rows with each midnight moved on a day, for meters that end a day with 00:00 under the same date.

    None unless every midnight stands so.
    """
    opening = rows["time"].head(20_000).unique(maintain_order=True)
    if len(opening) < 3:
        return None
    time, midnight = pl.col("time"), pl.col("time") % _DAY == 0
    if opening[0] % _DAY and rows["time"][-1] % _DAY == 0:
        back = 1
    elif opening[0] % _DAY == 0 and opening[1] - opening[0] >= _DAY - HOUR:
        back = -1  # newest first
    else:
        return None
    before, earlier = (time.shift(back * n).over(series or pl.lit(0)) for n in (1, 2))
    late = (before + (before - earlier) == time + _DAY) & (before - earlier).is_between(1, HOUR)
    if not rows.select(late.fill_null(False).filter(midnight).all()).item():
        return None
    return rows.with_columns(pl.when(midnight).then(time + _DAY).otherwise(time))
