"""Deciding which of a sheet's rows are totals, and refusing those that disagree."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

import polars as pl

from calculations.engine.datasets import Kind
from calculations.reading.cells import name_key
from calculations.reading.layout import totals
from calculations.reading.layout.body import Body
from calculations.reading.layout.totals import Sums, Total
from calculations.reading.options import READ, QuestionKind
from calculations.reading.problems import Fault, ProblemKind, quoted


class TotalRows:
    """The check of a table's total rows against its other rows.

    `views` are the different ideas of which rows are data, with any of which a total may agree.
    """

    def __init__(self, body: Body, views: list[pl.Series]) -> None:
        self.body, self._views = body, views
        self.dataset, self.place, self.values = body.dataset, body.place, body.values

    def found(self, certain: list[Total], possible: list[Total]) -> Iterator[tuple[Total, str]]:
        """Each total, with the reason for leaving it out. A possible one must be a sum, or be called a total."""
        asked = self.place.findings.times_asked
        if possible:
            sums, doubtful = self._sums(certain + possible), []
            for total in possible[:2000]:
                verdict = _best(sums, total)
                named = bool(total.label)
                if any(total.amounts.values()) and verdict.rows > 1 - named and (verdict.near or not verdict.column):
                    certain.append(total)
                elif total.label:
                    doubtful.append((total, verdict))
            # A total that agrees only with them among the rows shows that they are data.
            covered = doubtful and certain and self._covers(certain, [total for total, _ in doubtful])
            certain += [total for total, verdict in doubtful if not self._is_data(total, verdict, bool(covered))]
        sums, wrong = self._sums(certain) if certain else [], 0
        for total in certain:
            verdict = (
                _best(sums, total) if wrong < 100 and self.place.findings.times_asked == asked else totals.Verdict()
            )
            yield total, "totals" if verdict.column else "totals, which agree with the rows"
            if not verdict.column:
                continue
            found = f"a total of {total.amounts[verdict.column]:f}, where the rows add up to {verdict.rows_sum}"
            if verdict.near:
                self.place.note(f"Row {total.row} has {found}. Rounding may explain why they disagree.")
            else:
                wrong += 1
                fault = Fault(ProblemKind.TOTAL, found, totals.MENDING)
                self.place.refuse(fault, total.row, self.body.label(verdict.column, total.index))

    def _covers(self, certain: list[Total], doubtful: list[Total]) -> bool:
        with_them, without = self._sums(certain), self._sums(certain + doubtful)
        certain = [replace(total, label="") for total in certain]
        return any(not _best(with_them, total).column and _best(without, total).column for total in certain[:100])

    def _is_data(self, total: Total, verdict: totals.Verdict, covered: bool) -> bool:
        """Whether a whole row that says total, and is not the sum of others, is an amount under such a name."""
        if covered or not verdict.column or not verdict.rows or self._names_something(total, verdict):
            text = "Read as data: it says total, but is not the sum of other rows."
            self.place.findings.note(f"{self.place}, row {total.row}", text)
            return True
        text = (
            f"In {self.place}, row {total.row}, {quoted(total.label)} is {total.amounts[verdict.column]:f}, "
            f"where the rows add up to {verdict.rows_sum}. What is it?"
        )
        choices = {"total": "A total, so the file needs mending", READ: "An amount of its own under that name: read it"}
        return self.place.ask(QuestionKind.ROWS, f"total:{name_key(total.label)[:80]}", text, choices) != "total"

    def _names_something(self, total: Total, verdict: totals.Verdict) -> bool:
        """A supplier `Total Gas & Power`, or a remark that uses the word, on an amount that is nowhere near a sum."""
        given = total.amounts[verdict.column]
        if verdict.rows > 1 and abs(given - Decimal(verdict.rows_sum)) * 10 < abs(given):
            return False
        row = self.values.row(total.index, named=True)
        names = [row[column.name] or "" for column in self.dataset.columns if column.kind == Kind.TEXT]
        if not any(map(totals.LABEL.search, map(str, row.values()))):
            return True
        supplier = len(names) > 1 and totals.LABEL.match(names[0]) and not totals.is_plainly_total(names[1])
        return bool(supplier) or totals.is_like_a_company(total.label)

    def _sums(self, found: list[Total]) -> list[Sums]:
        """The sums to check the totals against, one set for each view of which rows are data."""
        rows, columns = self.values.with_row_index(), totals.additive(self.dataset)
        return [
            Sums(rows.filter(without(view, [total.index for total in found])), columns, found) for view in self._views
        ]


def _best(views: list[Sums], total: Total) -> totals.Verdict:
    verdicts = [sums.judge(total) for sums in views]
    return min(verdicts, key=lambda verdict: (bool(verdict.column), not verdict.near))


def without(rows: pl.Series, indexes: list[int]) -> pl.Series:
    return rows.clone().scatter(sorted(indexes), False) if indexes else rows
