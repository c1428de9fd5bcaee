"""Times that a sheet gives in pieces: a date beside a time of day or an hour's number, or hours across the top."""

from __future__ import annotations

import re
from datetime import datetime, time, timedelta

import polars as pl

from calculations.reading import cells
from calculations.reading.cells import name_key
from calculations.reading.layout import nyiso, periods
from calculations.reading.layout.header import Header
from calculations.reading.problems import Fault, quoted
from calculations.reading.values import dates
from portal.clock import NEW_YORK

BEGINNING, ENDING = "beginning", "ending"
_DAY_MINUTES = 24 * 60
_CLOCK = r"\d\d?(?::\d\d){1,2}(?: ?[AP]M)?|\d\d? ?[AP]M"
_OF_DAY = re.compile(
    rf"(?:H[EB] ?)?({_CLOCK})(?: ?(?:-|TO) ?(?:{_CLOCK})"
    r"|( ?(?:Z|UTC|GMT|E[SD]T|[-+]\d\d:?\d\d)))?(?: KWH?)?"
)
_NUMBERED = re.compile(r"(?:(?:HOUR|HR|H|INTERVAL|INT|KWH)?[ _]?(?:E|B|ENDING|BEGINNING)?[ _]?)(\d{1,4})(?:\.0+|[*X])?")
_FRACTION = re.compile(r"0?\.\d*[1-9]\d*")
_COUNTED = (
    "(?:hour|hr|he|hb|interval|period|time|start|end)"
    "(?:ending|beginning|end|start|begin|time|hour|number|no|ofday|e[sdp]t|utc)*"
)
_MIDNIGHT = r"(?i)[ T](?:0?0:00(?::00)?|12:00(?::00)? ?AM)$"
_WORDS = {
    BEGINNING: re.compile(r"begin|start|^from|^hb(?![a-z])|^h[or]\w* ?b$"),
    ENDING: re.compile(r"(?<![a-z])(?:hour|interval|period)?end|^to$|^he(?![a-z])"),
}


def intervals_named(label: str) -> set[str]:
    """Whether a column's name says that its times begin or end their intervals."""
    return {interval for interval, words in _WORDS.items() if words.search(label.casefold())}


def _plain(cell: str) -> str:
    return cells.tidied(cell[:40].lstrip(cells.NUMBER)).upper()


def _is_of_day(cell: str) -> bool:
    return bool(_OF_DAY.fullmatch(_plain(cell)))


def _moments(header: Header, at: int) -> list[datetime]:
    """The dates and times that a column's first cells hold."""
    found = []
    for cell in header.below(at)[:4]:
        try:
            if not (cell.lstrip(cells.NUMBER).replace(".", "").isdigit() and "date" not in header.keys[at]):
                found.append(dates.parse_time(cell, (dates.two_way_parts(cell) or [0])[0] > 12).wall)
        except Fault:
            continue
    return found


def _tells_the_hour(header: Header, at: int) -> bool:
    first = header.below(at)[:4]
    numbered = re.fullmatch(_COUNTED, header.keys[at]) and any(
        _NUMBERED.fullmatch(text) or _FRACTION.fullmatch(text) for text in map(_plain, first)
    )
    return bool(numbered) or any(map(_is_of_day, first))


def take_times(header: Header) -> None:
    """Find the columns that make up the time, as far as that leaves no doubt."""
    found = not header.published and (_take_hours_across(header) or _take_time_column(header))
    if found and (header.across or _tells_the_hour(header, header.positions["time"])):
        days = [at for at in header.spare if _moments(header, at)]
        days = [at for at in days if not re.search("end|bill|post|export|run|creat|updat", header.keys[at])] or days
        if days and all(_moments(header, at) == _moments(header, days[0]) for at in days):
            header.helpers["day"] = days[0]
        elif (day := header.spare_named("date", "day")) is not None:
            header.helpers["day"] = day
            years, months = header.spare_like(periods.YEAR_NAMES), header.spare_like(periods.MONTH_NAMES)
            if years and months and not _moments(header, day):
                header.helpers |= {"day's year": years[0], "day's month": months[0]}
        elif header.across:
            header.across = {}
    for at in header.spare:
        first = [_plain(cell) for cell in header.below(at)[:4]]
        zoned = first and all(cell in dates.ZONES and cell != "Z" for cell in first)
        if zoned or re.fullmatch("|".join([*nyiso.TIME_ZONE_NAMES, "(?:utc|gmt|tz|timezone)offset"]), header.keys[at]):
            header.helpers.setdefault("zone", at)


def _take_hours_across(header: Header) -> bool:
    labels = {at: header.line[1][at] for at in header.spare} if len(header.spare) > 23 else {}
    hours = {at: cell for at, cell in labels.items() if _is_of_day(cell) or _NUMBERED.fullmatch(_plain(cell))}
    if len(hours) >= 23:
        header.across, header.across_name = hours, "time"
        header.intervals |= intervals_named(next(iter(hours.values())))
        header.positions.pop("time", None)
    return bool(header.across)


def _take_time_column(header: Header) -> bool:
    at = header.positions.get("time")
    if at is not None and (_tells_the_hour(header, at) or any(m.time() != time() for m in _moments(header, at))):
        return True
    found = [other for other in header.spare if _tells_the_hour(header, other)]
    if at is None:
        dated = {other: _moments(header, other) for other in header.spare}
        dated = {other: moments for other, moments in dated.items() if len(set(moments)) > 1 or not found}
        whole = [other for other, moments in dated.items() if any(moment.time() != time() for moment in moments)]
        found = (
            whole or found or [other for other, moments in dated.items() if moments and ":" in header.below(other)[0]]
        )
    found = [other for other in found if _NUMBERED.fullmatch(_plain(header.below(other)[0])) is None] or found
    starts, ends = ([o for o in found if intervals_named(header.label(o)) == {end}] for end in (BEGINNING, ENDING))
    if len(starts) == len(ends) == 1:
        found, header.helpers["end"] = starts, ends[0]
        header.intervals.add(BEGINNING)
    if len(found) == 1:
        header.positions["time"] = found[0]
        header.mapped.add("time")
        header.notes.append(f"The column {quoted(header.label(found[0]))} was read as the time.")
    return "time" in header.positions


def with_days(header: Header, raw: pl.DataFrame, series: list[str]) -> pl.DataFrame:
    """The time column with each row's date put before its time of day."""
    dated = raw[str(header.helpers["day"])].str.contains(r"\d")  # A total row may have added up the hours too.
    texts = {cell: _plain(cell) for cell in raw["time"].filter(dated).drop_nulls().unique().head(5000)}
    day = raw[str(header.helpers["day"])].str.strip_chars().str.replace(_MIDNIGHT, "")
    serials = day.filter(day.str.contains(r"^\x01?[3-6]\d{4}(?:\.0+)?$")).unique()
    day = day.replace({serial: str(dates.parse_date(serial)) for serial in serials}) if len(serials) else day
    if "day's year" in header.helpers:
        year, month = (raw[str(header.helpers[f"day's {part}"])] for part in ("year", "month"))
        month = month.replace({cell: str(n) for cell in month.drop_nulls().unique() if (n := periods.bare_month(cell))})
        day = (year + "-" + month + "-" + day).str.replace_all(f"[ {cells.NUMBER}]", "")
    clocks = {cell: found[1] + (found[2] or "") for cell, text in texts.items() if (found := _OF_DAY.fullmatch(text))}
    if any(re.fullmatch(rf"(?:{_CLOCK}) ?(?:-|TO) ?(?:{_CLOCK})", text) for text in texts.values()):
        header.intervals.add(BEGINNING)
    of_day = raw["time"].replace(clocks)
    if minutes := _minutes(header, {cell: text for cell, text in texts.items() if cell not in clocks}):
        counted = raw["time"].replace_strict(minutes, default=None, return_dtype=pl.Int64)
        counted = _on_the_clock(raw.select(*series, _day=day, _minutes=counted), series, min(minutes.values()) == 0)
        hours, rest = ((part).cast(pl.String).str.zfill(2) for part in (counted // 60, counted % 60))
        of_day = (hours + ":" + rest).fill_null(of_day)
    # A date with no time beside it must be refused, and not pass for midnight.
    return raw.with_columns(
        time=(day + " " + of_day.fill_null("?")).str.replace(r"^(\D*) \?$", "${1}").fill_null(of_day)
    )


def _minutes(header: Header, texts: dict[str, str]) -> dict[str, int]:
    """Minutes from midnight, for each numbered hour or interval, each 0130, and each fraction of a day."""
    if any(map(_FRACTION.fullmatch, texts.values())):
        parts = (cell for cell, text in texts.items() if _FRACTION.fullmatch(text) or text in ("0", "1"))
        return {cell: round(float(texts[cell]) * _DAY_MINUTES) for cell in parts}
    numbers = {cell: int(found[1]) for cell, text in texts.items() if (found := _NUMBERED.fullmatch(text))}
    if not numbers:
        return {}
    least, most = min(numbers.values()), max(numbers.values())
    if sum(number >= 100 for number in numbers.values()) * 2 > len(numbers) and all(
        number % 100 < 60 for number in numbers.values()
    ):
        return {cell: number // 100 * 60 + number % 100 for cell, number in numbers.items()}
    steps = [step for step in (60, 30, 15, 5) if abs((most + (least == 0)) * step - _DAY_MINUTES) <= 60]
    if steps and least < 2 and (least == 0 or most * steps[0] >= _DAY_MINUTES):
        header.intervals.add(ENDING if least else BEGINNING)
    hourly = header.across or re.match("h", name_key(header.label(header.positions["time"])))
    step = steps[0] if steps else 60 if hourly else 0
    return {cell: number * step for cell, number in numbers.items()} if step else {}


def _on_the_clock(rows: pl.DataFrame, series: list[str], from_zero: bool) -> pl.Series:
    """Each row's minutes into the day, as the clock shows them.

    As the clocks change, a file may count its 23 or 25 hours straight through.
    """
    changes = {day: step for day in rows["_day"].drop_nulls().unique() if (step := _clock_change(day))}
    if not changes:
        return rows["_minutes"]
    minutes, change = pl.col("_minutes"), pl.col("_day").replace_strict(changes, default=0, return_dtype=pl.Int64)
    last, late = minutes.max().over(*series, "_day"), minutes >= 120 + (not from_zero)
    straight = (last + from_zero - (_DAY_MINUTES - change)).is_between(-59 if from_zero else 0, 0)
    in_turn = (minutes.diff().abs().max().over(*series, "_day") <= 60).fill_null(False)
    moved = pl.when(straight & in_turn & late).then(minutes + change)
    extra = pl.when(straight & (change < 0) & (minutes > _DAY_MINUTES)).then(minutes - 23 * 60)  # hour 25, after hour 2
    return rows.select(pl.coalesce(moved, extra, minutes)).to_series()


def _clock_change(day: str) -> int:
    """The minutes by which New York's clocks go forward on a day."""
    try:
        start = datetime.combine(dates.parse_date(day), time(), NEW_YORK)
    except Fault:
        return 0
    return ((start + timedelta(days=1)).utcoffset() - start.utcoffset()) // timedelta(minutes=1)  # type: ignore[operator]
