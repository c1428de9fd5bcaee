"""Reading a dataset from clean CSV files and zips of them."""

import csv
import io
import zipfile
from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import Any, NamedTuple

from calculations.engine.datasets import Dataset, Kind
from calculations.engine.months import Month
from calculations.engine.tables import FILE, ROW, BulkTable, Origin, Row, Table
from calculations.reading.options import ReadOptions
from calculations.reading.problems import Problem, ProblemKind, Unreadable, quoted
from calculations.reading.sources import Source
from portal.clock import NEW_YORK

NYISO = {"time": "Time Stamp", "zone": "Name", "class": "Name", "lbmp": "LBMP ($/MWHr)", "load": "Integrated Load"}


class Reading(NamedTuple):
    table: Table | BulkTable
    notes: list[str]


def _time(text: str) -> datetime:
    if "/" in text:
        text = f"{text[6:10]}-{text[:2]}-{text[3:5]}{text[10:]}"
    moment = datetime.fromisoformat(text)
    return moment if moment.tzinfo else moment.replace(tzinfo=NEW_YORK)


PARSERS: dict[Kind, Callable[[str], Any]] = {
    Kind.MONTH: Month.parse,
    Kind.DATE: date.fromisoformat,
    Kind.TIME: _time,
    Kind.NUMBER: Decimal,
    Kind.FRACTION: lambda text: Decimal(text.replace("%", "E-2")),
}


def _files(sources: Iterable[Source]) -> Iterator[tuple[str, csv.DictReader]]:
    for name, content in sources:
        if content.startswith(b"PK"):
            archive = zipfile.ZipFile(io.BytesIO(content))
            yield from _files(Source(f"{name}/{member}", archive.read(member)) for member in archive.namelist())
        else:
            yield name, csv.DictReader(io.StringIO(content.decode("utf-8-sig", "replace")))


def recognise(source: Source, datasets: Iterable[Dataset]) -> list[Dataset]:
    names = set(next(_files([source]))[1].fieldnames or ())
    return [d for d in datasets if all(c.optional or {c.name, NYISO.get(c.name)} & names for c in d.columns)]


def read_dataset(
    dataset: Dataset,
    sources: Iterable[Source],
    *,
    options: ReadOptions | None = None,
    months: Iterable[Month] | None = None,
    progress: Callable[[float, str], None] | None = None,
) -> Reading:
    rows, problems, seen = [], [], set()
    for name, records in _files(sources):
        for record in records:
            values: dict[str, Any] = {}
            for column in dataset.columns:
                text = (record.get(column.name) or record.get(NYISO.get(column.name)) or "").strip()
                try:
                    if not text and not column.optional:
                        raise ValueError
                    values[column.name] = PARSERS.get(column.kind, str)(text) if text else None
                except (ValueError, ArithmeticError):
                    right = f"Enter a {column.kind}."
                    problems.append(
                        Problem(ProblemKind.NUMBER, name, quoted(text), right, "", records.line_num, column.name)
                    )
            if "time" in values:
                key = tuple(values.get(part) for part in dataset.key)
                values["time"] = values["time"].replace(fold=int(key in seen)).astimezone(UTC)
                seen.add(key)
            rows.append(Row(values, Origin(name, records.line_num)))
    if problems:
        raise Unreadable(dataset.name, problems)
    if not dataset.bulk:
        return Reading(Table(dataset, rows), [])
    import polars as pl

    columns = {column.name: [row[column.name] for row in rows] for column in dataset.columns}
    origins = {FILE: [row.origin.file for row in rows], ROW: [row.origin.row for row in rows]}
    return Reading(BulkTable(dataset, pl.DataFrame(columns | origins)), [])
