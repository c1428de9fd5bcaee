"""The rows below a header, as found and as typed, and the problems in their cells."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import polars as pl

from calculations.engine.datasets import Column, Dataset, Kind
from calculations.engine.tables import ROW
from calculations.reading.cells import shown
from calculations.reading.containers.sheets import SPILL
from calculations.reading.findings import MOST_QUESTIONS, Place
from calculations.reading.layout.header import Header
from calculations.reading.layout.wide import LABEL
from calculations.reading.options import QuestionKind
from calculations.reading.problems import Fault, Problem, ProblemKind, quoted
from calculations.reading.values.columns import type_columns
from portal.codes import code_key


class Body:
    def __init__(self, dataset: Dataset, header: Header, place: Place, raw: pl.DataFrame) -> None:
        self.dataset, self.header, self.place, self.raw = dataset, header, place, raw
        self.typed = type_columns(dataset, raw, header.sheet.separator, place, published=header.published)
        for column in (column for column in dataset.columns if column.kind == Kind.CHOICE):
            self._take_own_labels(column)
        self.values = pl.DataFrame(self.typed.values).with_columns(raw[ROW])

    def _take_own_labels(self, column: Column) -> None:
        """Read the utility's own words for a column's choices, as far as they have been explained."""
        faults, findings, meant = self.typed.faults[column.name], self.place.findings, {}
        for text in [text for text, fault in faults.items() if fault.kind == ProblemKind.CHOICE]:
            if (answer := findings.options.answers.get(_label_id(column, text))) in column.choices:
                meant[text] = answer
                del faults[text]
                findings.note("", f"Under {column.words}, read {quoted(shown(text))} as {answer}, as answered.")
        if meant:
            own = self.raw[column.name].replace_strict(meant, default=None, return_dtype=pl.String)
            self.typed.values[column.name] = self.typed.values[column.name].fill_null(own)

    @cached_property
    def complete(self) -> pl.Series:
        """Which rows have every cell that they need, and none that is faulty."""
        faulty = [self.raw[name].is_in(list(faults)) for name, faults in self.typed.faults.items() if faults]
        lacking = [self.values[column.name].is_null() for column in self.dataset.columns if not column.optional]
        spilt = [self.raw[SPILL].str.strip_chars() != ""] if self.raw[SPILL].null_count() < len(self.raw) else []
        return ~any_of([*faulty, *lacking, *spilt])

    def label(self, name: str, index: int) -> str:
        """The file's own name for the column that a cell stands in."""
        if name == SPILL:
            return ""
        if name in self.header.positions:
            credit = self.header.helpers.get("credit") if self.dataset.column(name).unit == "$" else None
            label = self.header.label(self.header.positions[name]) or name
            return label if credit is None else f"{label} or {self.header.label(credit)}"
        return self.raw[LABEL][index] if LABEL in self.raw.columns else name

    def refuse_bad_cells(self, keep: pl.Series) -> None:
        spilt = keep & (self.raw[SPILL].str.strip_chars() != "").fill_null(False)
        self._refuse(SPILL, spilt, ProblemKind.LAYOUT)
        for column in self.dataset.columns:
            name, faults = column.name, self.typed.faults[column.name]
            for kind in {fault.kind for fault in faults.values()}:
                texts = [text for text, fault in faults.items() if fault.kind == kind]
                if kind == ProblemKind.CHOICE:
                    self._ask_about_labels(column, keep & self.raw[name].is_in(texts))
                else:
                    self._refuse(name, keep & self.raw[name].is_in(texts), kind)
            if not column.optional:
                faulty = self.raw[name].is_in(list(faults)).fill_null(False)
                self._refuse(name, keep & self.values[name].is_null() & ~faulty, ProblemKind.EMPTY)

    def _ask_about_labels(self, column: Column, rows: pl.Series) -> None:
        texts = self.raw[column.name]
        for index in (
            (rows.fill_null(False) & texts.set(~rows.fill_null(False), None).is_first_distinct())
            .arg_true()
            .head(MOST_QUESTIONS)
        ):
            item = self._item(column.name, index)
            text = (
                f"{self.place}, row {self.raw[ROW][index]}, has {quoted(shown(texts[index]))} under {column.words}, "
                f"which must be one of {', '.join(column.choices)}."
                f"{f' The row is for {item}.' * bool(item)} Which does it mean?"
            )
            choices = {choice: choice.replace("_", " ") for choice in column.choices}
            self.place.ask(QuestionKind.LABEL, _label_id(column, texts[index]), text, choices)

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


def _label_id(column: Column, text: str) -> str:
    key = "".join(letter for letter in code_key(shown(text)) if letter.isprintable() and letter != "=")
    return f"label:{column.name}:{key[:100]}"


def any_of(masks: list[pl.Series]) -> pl.Series:
    frame = pl.DataFrame({str(at): mask for at, mask in enumerate(masks)})
    return frame.select(pl.any_horizontal(pl.all()).fill_null(False)).to_series()
