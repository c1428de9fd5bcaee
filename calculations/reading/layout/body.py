"""The rows below a header, as found and as typed, and the problems in their cells."""

from __future__ import annotations

import polars as pl

from calculations.engine.datasets import Dataset
from calculations.engine.tables import ROW
from calculations.reading.containers.sheets import SPILL
from calculations.reading.findings import Place
from calculations.reading.layout.headers import Header
from calculations.reading.layout.wide import LABEL
from calculations.reading.problems import Fault, ProblemKind, quoted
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
        problems = (
            self._fault(name, index, kind).at(place.file, place.sheet, self.raw[ROW][index], self.label(name, index))
            for index in indexes
        )
        place.findings.refuse_many(kind, len(indexes), problems)

    def _fault(self, name: str, index: int, kind: ProblemKind) -> Fault:
        cell = self.raw[name][index]
        if name == SPILL:
            right = 'A value with the separator in it, such as "1,234.50", must be in quotation marks.'
            return Fault(kind, f"more cells than the header has, at {quoted(cell)}", right)
        if kind == ProblemKind.EMPTY:
            zero = " Enter 0 if it is zero." if self.dataset.column(name).numeric else ""
            return Fault(kind, "an empty cell", f"Every row needs a value here.{zero}")
        return self.typed.faults[name][cell]
