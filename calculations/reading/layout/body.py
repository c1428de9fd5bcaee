"""The rows below a header, as found and as typed, and the problems in their cells."""

from __future__ import annotations

from dataclasses import replace

import polars as pl

from calculations.engine.datasets import Dataset, Kind
from calculations.engine.tables import ROW
from calculations.reading.containers.sheets import SPILL
from calculations.reading.findings import Place
from calculations.reading.layout.headers import Header
from calculations.reading.layout.wide import LABEL
from calculations.reading.problems import Fault, Problem, ProblemKind, quoted
from calculations.reading.values.columns import type_columns


class Body:
    def __init__(self, dataset: Dataset, header: Header, place: Place, raw: pl.DataFrame) -> None:
        self.dataset, self.header, self.place, self.raw = dataset, header, place, raw
        self.typed = type_columns(dataset, raw, header.sheet.separator, place, published=header.published)
        self.values = pl.DataFrame(self.typed.values).with_columns(raw[ROW])

    def label(self, name: str, index: int) -> str:
        """The file's own name for the column that a cell stands in."""
        if name == SPILL:
            return ""
        if name in self.header.positions:
            return self.header.label(self.header.positions[name]) or name
        return self.raw[LABEL][index] if LABEL in self.raw.columns else name

    def refuse_bad_cells(self, keep: pl.Series) -> None:
        spilt = keep & (self.raw[SPILL].str.strip_chars() != "").fill_null(False)
        self._refuse(SPILL, spilt, ProblemKind.LAYOUT)
        for column in self.dataset.columns:
            name, faults = column.name, self.typed.faults[column.name]
            for kind in {fault.kind for fault in faults.values()}:
                texts = [text for text, fault in faults.items() if fault.kind == kind]
                self._refuse(name, keep & self.raw[name].is_in(texts), kind)
            if not column.optional:
                faulty = self.raw[name].is_in(list(faults)).fill_null(False)
                self._refuse(name, keep & self.values[name].is_null() & ~faulty, ProblemKind.EMPTY)

    def _refuse(self, name: str, rows: pl.Series, kind: ProblemKind) -> None:
        indexes, place = rows.arg_true(), self.place
        place.findings.refuse_many(kind, len(indexes), (self._problem(name, index, kind) for index in indexes))

    def _problem(self, name: str, index: int, kind: ProblemKind) -> Problem:
        place, row = self.place, self.raw[ROW][index]
        problem = self._fault(name, index, kind).at(place.file, place.sheet, row, self.label(name, index))
        item = "" if name == SPILL else self._item(name, index)
        return replace(problem, right=f"{problem.right} The row is for {item}.") if item else problem

    def _item(self, faulty: str, index: int) -> str:
        """What a row is about, since a row number alone says little away from the file."""
        dataset = self.dataset
        names = dataset.key or [column.name for column in dataset.columns if column.kind in (Kind.MONTH, Kind.CODE)]
        known = (name for name in names if name != faulty and self.values[name][index] is not None)
        return ", ".join(f"{name} {quoted(self.raw[name][index])}" for name in known)

    def _fault(self, name: str, index: int, kind: ProblemKind) -> Fault:
        cell = self.raw[name][index]
        if name == SPILL:
            right = 'A value with the separator in it, such as "1,234.50", must be in quotation marks.'
            return Fault(kind, f"more cells than the header has, at {quoted(cell)}", right)
        if kind == ProblemKind.EMPTY:
            zero = " Enter 0 if it is zero." if self.dataset.column(name).numeric else ""
            return Fault(kind, "an empty cell", f"Every row needs a value here.{zero}")
        return self.typed.faults[name][cell]
