"""Whole columns at once. Polars takes the cells that are already plain, and Python each different one of the rest.

Numbers and months come out as plain text, dates as Date, and times as seconds on the file's own clock.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from typing import Any

import polars as pl

from calculations.engine.collecting import selected
from calculations.engine.datasets import Column, Dataset, Kind
from calculations.engine.tables import ROW
from calculations.reading import cells, limits
from calculations.reading.findings import Place
from calculations.reading.problems import Fault, quoted
from calculations.reading.values import conventions, dates, labels
from calculations.reading.values.numbers import parse_number

OFFSET = "_offset"  # minutes from UTC, where a time states it
_DATED = (Kind.MONTH, Kind.DATE, Kind.TIME)
_EPOCH = datetime(1970, 1, 1)  # noqa: DTZ001
_DIGITS = r"[0-9]{1,18}(?:\.[0-9]{1,20})?"
_GROUPED = r"\$?(?:[0-9]{1,18}|[1-9][0-9]{0,2}(?:,[0-9]{3}){1,5})(?:\.[0-9]{1,20})?"
_PLAIN_LABELS = {
    Kind.TEXT: r"^[A-Za-z0-9][ -~]{0,200}[!-~]$",
    Kind.ACCOUNT: r"^[A-Za-z0-9-]{1,60}$",
}
_ISO_TIME = r"^(?:19[89]|20[0-9])[0-9]-[0-9]{2}-[0-9]{2}[ T][0-9]{2}:[0-9]{2}(?::[0-5][0-9])?(?:[-+]0[0-9]:00)?$"


@dataclass
class Typed:
    """A table's cells, read as their columns' types.

    `values` has a null for each cell that is empty or is among the `faults` of its column.
    """

    values: dict[str, pl.Series] = field(default_factory=dict)
    faults: dict[str, dict[str, Fault]] = field(default_factory=dict)
    labels: dict[str, pl.Series] = field(default_factory=dict)  # the texts in each column of labels, repeats aside
    times: pl.Series = field(default_factory=pl.Series)  # the same for the column of times


def type_columns(dataset: Dataset, raw: pl.DataFrame, separator: str, place: Place, *, published: bool) -> Typed:
    numeric = [column for column in dataset.columns if column.numeric]
    plain = _plain_throughout(raw, numeric)
    mark = "."
    if separator == ";" or not all(plain.values()):
        mark = conventions.decimal_mark({column: raw[column.name] for column in numeric}, raw[ROW], separator, place)
    distinct = _distinct_in(raw, [column for column in dataset.columns if _worth_listing(column, raw[column.name])])
    dated = {column: texts for column, texts in distinct.items() if column.kind in _DATED}
    day_first = conventions.is_day_first(dataset, dated, place, published=published)
    typed = Typed()
    for column in dataset.columns:
        texts, faults = raw[column.name], typed.faults.setdefault(column.name, {})
        if column.numeric:
            values = _numbers(column, texts, plain[column], mark, faults)
        elif column.kind == Kind.TIME:
            values, typed.values[OFFSET] = _times(texts, distinct[column], day_first, faults)
            typed.times = distinct[column]
        elif column.kind in _DATED:
            parsed = _each(distinct[column], partial(_dated, column, day_first), faults)
            if column.kind == Kind.MONTH:
                faults |= conventions.days_taken_for_years(dict(zip(distinct[column], parsed, strict=True)))
                parsed = [
                    None if text in faults else month for text, month in zip(distinct[column], parsed, strict=True)
                ]
            values = _looked_up(texts, distinct[column], pl.Series(parsed, dtype=_dtype(column)))
        else:
            typed.labels[column.name] = distinct.get(column, texts)
            values = _labels(column, texts, typed.labels[column.name], faults)
            if column.kind == Kind.ACCOUNT and not separator and texts.head(1000).str.contains("^\x01[1-9]").any():
                place.note("Account numbers are in numeric cells, which drop leading zeros. Check that none is lost.")
        typed.values[column.name] = values
    return typed


def plain_number(name: str) -> pl.Expr:
    """A typed column of numbers without leading zeros, or a minus before zero."""
    return pl.col(name).str.replace(r"^(-?)0+(\d)", "${1}${2}").str.replace(r"^-([0.]+)$", "${1}")


def comparable_number(name: str) -> pl.Expr:
    """The same, in a form in which 1.50 equals 1.5."""
    return plain_number(name).str.replace(r"(\.\d*[1-9])0+$|\.0+$", "${1}")


def _plain_throughout(raw: pl.DataFrame, columns: list[Column]) -> dict[Column, bool]:
    """Whether each column of numbers has nothing but plain digits."""
    filled = [column for column in columns if raw[column.name].null_count() < len(raw)]
    found = selected(raw, *(pl.col(c.name).str.contains(f"^{'-?' * c.signed}{_DIGITS}$").all() for c in filled))
    return {column: column not in filled or found[column.name][0] for column in columns}


def _dtype(column: Column) -> type[pl.DataType]:
    return pl.Date if column.kind == Kind.DATE else pl.String


def _distinct(texts: pl.Series) -> pl.Series:
    return texts.clear() if texts.null_count() == len(texts) else texts.unique(maintain_order=True).drop_nulls()


def _worth_listing(column: Column, texts: pl.Series) -> bool:
    """Whether to find a column's different texts before reading them.

    Where nearly every label differs, it is quicker to sift them all than to find the different ones first.
    """
    return column.kind in _DATED or not (column.numeric or texts.head(2000).n_unique() > 1000)


def _distinct_in(raw: pl.DataFrame, columns: list[Column]) -> dict[Column, pl.Series]:
    """Each column's different texts. It is one query, so that Polars gives each column a core."""
    filled = [column.name for column in columns if raw[column.name].null_count() < len(raw)]
    found = raw.select(pl.col(name).unique(maintain_order=True).drop_nulls().implode() for name in filled)
    return {c: found[c.name][0].alias(c.name) if c.name in filled else raw[c.name].clear() for c in columns}


def _each(texts: Iterable[str], parse: Callable[[str], Any], faults: dict[str, Fault]) -> list[Any]:
    values = []
    for text in texts:
        value, cell = None, text.strip()
        try:
            if cell.isascii() and cell or cells.tidied(cell):
                cells.check_intact(cell)
                value = parse(cell)
        except Fault as fault:
            faults[text] = fault.with_traceback(None)
            if len(faults) > limits.DISTINCT_FAULTS:
                found = (
                    f"over {limits.DISTINCT_FAULTS:,} cells of one column that cannot be read, such as {quoted(cell)}"
                )
                raise Fault(fault.kind, found, fault.right) from None
        values.append(None if value == "" else value)
    return values


def _looked_up(texts: pl.Series, distinct: pl.Series, values: pl.Series) -> pl.Series:
    """Each text's value. One that is not among the `distinct` gets a null."""
    if distinct.is_empty():
        return pl.repeat(None, len(texts), dtype=values.dtype, eager=True)
    positions = selected(texts.to_frame("text"), pl.col("text").cast(pl.Enum(distinct), strict=False).to_physical())
    return values.gather(positions.to_series().rechunk())


def _mended(texts: pl.Series, odd: pl.Series, parse: Callable[[str], str], faults: dict[str, Fault]) -> pl.Series:
    """The column with each of its `odd` texts parsed."""
    found = odd.to_list()
    changed = {text: value for text, value in zip(found, _each(found, parse, faults), strict=True) if value != text}
    return texts.replace(list(changed), pl.Series(list(changed.values()), dtype=pl.String)) if changed else texts


def _numbers(column: Column, texts: pl.Series, plain: bool, mark: str, faults: dict[str, Fault]) -> pl.Series:
    parse = partial(parse_number, column=column, mark=mark)
    if mark == ",":
        return _mended(texts, _distinct(texts), parse, faults)
    if plain:
        return texts
    negatives = rf"|-{_GROUPED}|\$?\({_GROUPED}\)|\x01-{_DIGITS}" * column.signed
    common = texts.str.contains(rf"^ *(?:{_GROUPED}|\x01{_DIGITS}{negatives}) *$").fill_null(False)
    undressed = texts.str.replace_many(["(", ")", "$", ",", " ", cells.NUMBER], ["-", "", "", "", "", ""])
    return undressed.zip_with(common, _mended(texts, _distinct(texts.filter(~common)), parse, faults))


def _labels(column: Column, texts: pl.Series, some: pl.Series, faults: dict[str, Fault]) -> pl.Series:
    parsers: dict[Kind, Callable[[str], str]] = {
        Kind.TEXT: labels.parse_text,
        Kind.ACCOUNT: labels.parse_account,
        Kind.CODE: labels.parse_code,
        Kind.CHOICE: partial(labels.parse_choice, column=column),
    }
    if column.kind in _PLAIN_LABELS and len(some):
        some = some.filter(~some.str.contains(_PLAIN_LABELS[column.kind]) | some.str.starts_with("Err:"))
    return _mended(texts, _distinct(some), parsers[column.kind], faults)


def _dated(column: Column, day_first: bool, cell: str) -> object:
    if column.kind == Kind.MONTH:
        return str(dates.parse_month(cell, day_first))
    if column.name == "from" and (month := dates.as_month(cell)):
        return month.first_day  # what takes effect in a month does so from its first day
    return dates.parse_date(cell, day_first, open_ended=column.optional)


def _times(
    texts: pl.Series, distinct: pl.Series, day_first: bool, faults: dict[str, Fault]
) -> tuple[pl.Series, pl.Series]:
    cell = pl.col("cell").str.strip_prefix(cells.DATE)
    iso = pl.when(cell.str.contains(_ISO_TIME)).then(cell)
    clock = iso.str.replace(r"[-+]\d\d:00$", "").str.replace("T", " ")
    clock = pl.when(clock.str.len_bytes() == 16).then(clock + ":00").otherwise(clock)
    known = distinct.to_frame("cell").select(
        wall=clock.str.to_datetime("%Y-%m-%d %H:%M:%S", strict=False).dt.epoch("s"),
        offset=iso.str.extract(r"([-+]\d\d):00$").cast(pl.Int16) * 60,
    )
    walls, offsets = known["wall"], known["offset"]
    if len(rest := walls.is_null().arg_true()):
        moments = _each(distinct.gather(rest), partial(dates.parse_time, day_first=day_first), faults)
        seconds = [moment and int((moment.wall - _EPOCH).total_seconds()) for moment in moments]
        walls = walls.scatter(rest, pl.Series(seconds, dtype=pl.Int64))
        offsets = offsets.scatter(rest, pl.Series([moment and moment.offset for moment in moments], dtype=pl.Int16))
    stated = distinct.clear() if offsets.is_null().all() else distinct
    return _looked_up(texts, distinct, walls), _looked_up(texts, stated, offsets)
