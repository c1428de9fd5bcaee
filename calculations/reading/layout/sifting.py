"""Telling data from what surrounds it: blank rows, notes, repeated headers and totals.

Only a row that could not be data is ever left out, and every one that is left out is named.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any

import polars as pl

from calculations.engine.datasets import Column, Kind
from calculations.engine.tables import ROW
from calculations.reading import cells
from calculations.reading.cells import name_key
from calculations.reading.containers.sheets import OTHER
from calculations.reading.findings import rows_text
from calculations.reading.layout import balances, totals
from calculations.reading.layout.body import Body, any_of
from calculations.reading.layout.total_rows import TotalRows, without
from calculations.reading.layout.totals import Total
from calculations.reading.layout.wide import ACROSS
from calculations.reading.problems import ProblemKind
from portal.codes import code_key

MOST_ODD_ROWS = 200_000
_NOTE_START = re.compile(
    r"[#*†]|[^:\d]{2,40}:(?: |$)|(?:page \d|end of|(?:notes?|sources?|prepared|printed|exported|generated|reviewed|"
    r"approved|run (?:date|time|by|on)|(?:row|record) count|rows|records)\b|totals?$)",
    re.IGNORECASE,
)
_COUNT = re.compile(
    r"\b(?:rows?|records?|lines|count|page|entries|items|printed|exported|generated|run|version)\b", re.IGNORECASE
)
_BROKEN = (ProblemKind.ERROR_CELL, ProblemKind.UNSAVED_FORMULA, ProblemKind.LIMIT)
_FIGURES = (Kind.NUMBER, Kind.FRACTION, Kind.MONTH, Kind.DATE, Kind.TIME)
Cells = dict[str, Any]


class Sifter(Body):
    def data_rows(self, asides: Sequence[pl.Series] = ()) -> pl.Series | None:
        """Which rows are data; None if all are. A total may or may not include the rows that are set aside."""
        self.left_out: dict[str, list[int]] = defaultdict(list)
        odd = any_of([~self.complete, *self._mentions_total()])
        self.sound = ~odd
        if not odd.any():
            return None
        filled = [self.values[column.name].is_not_null() for column in self.dataset.columns]
        faulty = [self.raw[name].is_in(list(faults)) for name, faults in self.typed.faults.items() if faults]
        used = any_of([*filled, *faulty])
        self.left_out["notes"] += self.raw.filter(~used & (pl.col(OTHER).str.strip_chars() != ""))[ROW].to_list()
        indexes = (odd & used).arg_true().head(MOST_ODD_ROWS)
        self._dropped: dict[str, list[int]] = defaultdict(list)
        found: dict[str, list[Total]] = {"total": [], "possible total": [], "balance": []}
        for index, raw, values in zip(
            indexes, self.raw[indexes].to_dicts(), self.values[indexes].to_dicts(), strict=True
        ):
            texts = {c.name: text for c in self.dataset.columns if (text := (raw[c.name] or "").strip())}
            kind = self._kind(index, raw, texts, values)
            if kind in found:
                found[kind].append(self._total(index, raw, texts, values))
            elif kind != "data":
                self._dropped[kind].append(index)
        keep = without(used, [index for indexes in self._dropped.values() for index in indexes])
        apart = [total.index for total in found["balance"]]
        views = [without(keep, apart), *[keep] * bool(apart), *([keep & ~any_of([*asides])] if asides else [])]
        for total, why in TotalRows(self, views).found(found["total"], found["possible total"]):
            self._dropped[why].append(total.index)
        keep = without(keep, [index for indexes in self._dropped.values() for index in indexes])
        across = self.header.across_name if self.header.across else ""
        for balance, why in balances.to_leave_out(
            found["balance"], self.values, without(keep, apart), across, self.place
        ):
            self._dropped[why].append(balance.index)
        for why, dropped in self._dropped.items():
            self.left_out[why] += self.raw[ROW][dropped].to_list()
            where = f"{self.place}, {rows_text(sorted(set(self.raw[ROW][dropped])))}"
            self.place.findings.tally.record(f"Left out: {why}", self.values[dropped], None, where)
        for kind, rows in self.left_out.items():
            if rows:
                self.place.note(f"Left out {rows_text(sorted(set(rows)))}: {kind}.")
        return without(keep, [index for indexes in self._dropped.values() for index in indexes])

    def _mentions_total(self) -> Iterator[pl.Series]:
        ledger = self.dataset.ledger and not self.dataset.bulk
        hints = ["tot", "ttl", "sum", *(balances.HINTS if ledger else ())]
        for name, texts in {**self.typed.labels, OTHER: self.raw[OTHER].drop_nulls()}.items():
            if texts.is_empty() or not (hinted := texts.str.contains_any(hints, ascii_case_insensitive=True)).any():
                continue
            some = texts.filter(hinted).unique()
            if labels := [text for text in some if totals.LABEL.search(text) or balances.LABEL.search(text)]:
                yield self.raw[name].is_in(labels)

    def _kind(self, index: int, raw: Cells, texts: dict[str, str], values: Cells) -> str:
        columns = [self.dataset.column(name) for name in texts]
        faults = [fault for name in texts if (fault := self.typed.faults[name].get(raw[name]))]
        whole = not faults and all(values[c.name] is not None for c in self.dataset.columns if not c.optional)
        numbers = [column for column in columns if column.numeric and values[column.name] is not None]
        telling = {name: text for name, text in texts.items() if not (whole and self.dataset.column(name).verbatim)}
        labels = {name: text for name in (*telling, OTHER) if totals.LABEL.search(text := raw[name] or "")}
        if any(fault.kind in _BROKEN for fault in faults) and not _NOTE_START.match(self._first(texts, errors=False)):
            return "data"
        if raw.get(ACROSS):
            return "total"
        if self.dataset.ledger and self._balance_label(raw, telling, whole=whole):
            if any(values[name] is not None for name in totals.additive(self.dataset)):
                return "balance"
            if not any(column.numeric for column in columns):
                return "notes"
        if labels and numbers:
            plain = any(self._names_a_total(name, text) for name, text in labels.items())
            return "total" if plain or not whole else "possible total"
        if whole:
            return "data"
        if self._repeats_header(texts):
            return "the header again"
        counted = any(re.search(r"\d", texts[column.name]) for column in numbers)  # a dash may stand for "no unit"
        if counted and not faults and all(column.numeric or column.kind == Kind.MONTH for column in columns):
            return "possible total"
        # A row with an amount is no note, whatever it says. It may be a sum by another name.
        if any(Decimal(values[column.name]) for column in numbers) and not self._is_furniture(raw, texts):
            return "possible total" if self.dataset.ledger and not self.dataset.bulk else "data"
        return "notes" if self._is_note(index, columns, texts, values) else "data"

    def _is_furniture(self, raw: Cells, texts: dict[str, str]) -> bool:
        """Whether a row is only a count of rows, a page number, or the title over again."""
        labels = [text for name, text in texts.items() if not self.dataset.column(name).numeric] + [raw[OTHER] or ""]
        figures = "".join(text for name, text in texts.items() if self.dataset.column(name).numeric)
        counts = any(map(_COUNT.search, labels)) and not re.search(r"[-($.]", figures)
        year = re.fullmatch(r"\x01?20\d\d", figures) and re.search(r"[A-Za-z]{3}\.? \d\d?$", max(labels, key=len))
        return bool(counts or year) or all(cells.shown(text) in self._titles for text in texts.values())

    def _balance_label(self, raw: Cells, texts: dict[str, str], *, whole: bool) -> str:
        labels = [*texts.values(), *([] if whole else [raw[OTHER] or ""])]
        return next((label for label in labels if balances.LABEL.search(label)), "")

    def _first(self, texts: dict[str, str], *, errors: bool = True) -> str:
        first = texts[min(texts, key=lambda name: self.header.positions.get(name, len(self.header.line[1])))]
        return "" if not errors and re.match(r"#\S", first) else first

    def _names_a_total(self, name: str, label: str) -> bool:
        if name == OTHER:
            return bool(re.fullmatch(r"\W*(?:grand|sub)?\W*totals?\W*", label, re.IGNORECASE))
        return self.dataset.column(name).kind != Kind.TEXT or totals.is_plainly_total(label, self._labels_in_use)

    @cached_property
    def _labels_in_use(self) -> frozenset[str]:
        found = (self.values[name].filter(self.sound).drop_nulls().unique().head(10_000) for name in self.typed.labels)
        return frozenset(code_key(label) for labels in found for label in labels)

    @cached_property
    def _last_sound(self) -> int:
        return int(self.sound.arg_true()[-1]) if self.sound.any() else len(self.raw)

    @cached_property
    def _titles(self) -> set[str]:
        return {cells.shown(cell) for _, line in self.header.above for cell in line}

    def _repeats_header(self, texts: dict[str, str]) -> bool:
        positions = self.header.positions
        found = {positions[name]: name_key(text) for name, text in texts.items() if name in positions}
        return bool(found) and found == {at: name_key(self.header.line[1][at]) for at in positions.values()}

    def _is_note(self, index: int, columns: list[Column], texts: dict[str, str], values: Cells) -> bool:
        figures = [texts[column.name] for column in columns if column.kind in _FIGURES]
        typed = [c for c in columns if c.kind in _FIGURES and values[c.name] is not None and texts[c.name].strip("-$ ")]
        dated, counted = any(not c.numeric for c in typed), any(c.numeric for c in typed)
        if all(cells.shown(text) in self._titles for text in texts.values()):
            return True
        if dated and counted or len({name_key(text) for text in texts.values()} & {*self.header.keys} - {""}) > 1:
            return False  # the second is a header in another order, below which every row would be misread
        codes = [c for c in columns if c.kind in (Kind.CODE, Kind.CHOICE, Kind.ACCOUNT) and values[c.name]]
        if len(texts) > 1 and any(code_key(values[column.name]) in self._labels_in_use for column in codes):
            return False
        first = self._first(texts)
        if codes and re.fullmatch(r"\w+_\w+", first):
            return False  # a name, such as a parameter's, and not a remark
        if typed and not first.endswith(":") and any(c.kind == Kind.TEXT and texts[c.name] == first for c in columns):
            return False  # an item's name may read like a remark
        every_cell = all(column.name in texts for column in self.dataset.columns if not column.optional)
        if _NOTE_START.match(first) and not (every_cell and typed and len(texts) > 2):
            return True
        if index > self._last_sound and len(first.split()) > 3 and not every_cell:
            return True
        if typed or any(re.fullmatch(r"[^A-Za-z]*\d[^A-Za-z]*", text) for text in texts.values()):
            return False
        if len(texts) == 1 or not re.search(r"\w", "".join(texts.values())):
            return True
        among_data = every_cell and 0 < index < self._last_sound  # the first row may be one of units
        return not among_data and not re.search(r"\d", "".join(figures))

    def _total(self, index: int, raw: Cells, texts: dict[str, str], values: Cells) -> Total:
        amounts = {name: Decimal(values[name]) for name in totals.additive(self.dataset) if values[name] is not None}
        named = (name for name in texts if not self.dataset.column(name).numeric and values[name] is not None)
        keys = {name: values[name] for name in named}
        for name in [name for name in keys if totals.LABEL.search(texts[name])]:
            subject = totals.subject(keys.pop(name))
            if code_key(subject) in self._labels_in_use:
                keys[name] = subject
        said = (text for text in (*texts.values(), raw[OTHER] or "") if totals.LABEL.search(text))
        label = self._balance_label(raw, texts, whole=False) or next(said, "")
        return Total(index, raw[ROW], amounts, keys, bool(raw.get(ACROSS)), label)
