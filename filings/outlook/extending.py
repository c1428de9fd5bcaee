"""Forecast rows for the months that a case lacks. They are made in memory, and no dataset ever holds them."""

from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import polars as pl

from calculations.engine.case import Case
from calculations.engine.datasets import Dataset, Kind
from calculations.engine.mechanism import Forecast, Need
from calculations.engine.months import Month, months_in_words
from calculations.engine.numbers import fixed
from calculations.engine.refusals import CaseRefusal
from calculations.engine.tables import REF, BulkTable, Origin, Row, Table, partition_of
from calculations.engine.units import DOLLARS
from calculations.inputs import frames
from calculations.inputs.selectors import held_slices, load_tables
from filings.outlook import hourly
from filings.outlook.billing import Biller, Values
from filings.outlook.inputs import LATEST, NOTHING, OWN, RATE, Choice, Input
from filings.outlook.statements import Statements
from portal.utilities.models import Utility

_ORIGIN = Origin("the forecast")
_YEAR = 12
_ACTUAL, _ESTIMATE = "actual", "forecast"


class Extension:
    """One dataset's forecast months. `reached` gives the last month whose rates the scenario has come to."""

    def __init__(
        self,
        utility: Utility,
        given: Input,
        choice: Choice,
        upload: Table | BulkTable | None,
        *,
        today: Month,
        statements: Statements,
        biller: Biller,
        own_rows: Callable[[Forecast, Month], Sequence[Mapping[str, Any]]],
        reached: Callable[[], Month],
    ) -> None:
        self.given, self.choice, self._dataset, self._utility, self._today = (
            given,
            choice,
            given.dataset,
            utility,
            today,
        )
        self._statements, self._biller, self._own_rows, self._reached = statements, biller, own_rows, reached
        uploaded = _by_month(upload) if upload else {}
        self._uploaded = {month: rows for month, rows in uploaded.items() if month >= today or month not in given.held}
        self._passed_over = uploaded.keys() - self._uploaded.keys()
        self._made: dict[Month, Any] = {}
        self._from_latest: set[Month] = set()
        self._estimates = False
        self._named: set[Month] = set()

    def extend(self, case: Case, dataset: Dataset, needs: Sequence[Need]) -> Table | BulkTable | None:
        """The case's table with the forecast months that these needs name. `dataset` is as its formula declares it."""
        self._named.update(month for need in needs if not need.optional for month in need.months or ())
        wanted = {month for need in needs for month in need.months or self._open_months(need, case.period)}
        parts = {month: part for month in sorted(wanted) if (part := self._forecast(month)) is not None}
        if not (parts or _as_actual(dataset)):
            return None
        table = case.tables.get(dataset.name)
        if dataset.bulk:
            return BulkTable(dataset, frames.stacked(((_by_month(table) if table else {}) | parts).values()))
        rows = [row for row in case.table(dataset).rows if partition_of(dataset, row) not in parts]
        for values in (values for part in parts.values() for values in part):
            rows.append(Row({column.name: values.get(column.name) for column in dataset.columns}, _ORIGIN))
        if marks := _as_actual(dataset):
            self._estimates |= any(row[name] == _ESTIMATE for row in case.table(dataset).rows for name in marks)
            rows = [Row({**row.values, **marks}, row.origin) for row in rows]
        return Table(dataset, rows)

    def _open_months(self, need: Need, period: Month) -> list[Month]:
        """The months to fill where a need names none: all that are lacking, to a year past the period."""
        if need.months is not None:
            return []
        first = min([self._today - 1, *(month + 1 for month in self.given.held[-1:])])
        return [*self._uploaded, *first.through(period + _YEAR)]

    def _is_lacking(self, month: Month) -> bool:
        """Whether a month is one to forecast.

        A gap among past actuals is not filled, since it is missing data and no forecast.
        """
        held = self.given.held
        return month not in held and (not held or month > held[-1] or month >= self._today - 1)

    def _forecast(self, month: Month) -> Any:
        """The month's rows as a list, or as a frame if they are hourly. None if it is not forecast."""
        if month not in self._made:
            if month in self._uploaded:
                self._made[month] = self._changed(self._uploaded[month])
            elif not self._is_lacking(month) or self.choice.basis == NOTHING or not self._has_rates(month):
                return None
            else:
                self._made[month] = self._make(month)
        return self._made[month]

    def _has_rates(self, month: Month) -> bool:
        """Whether the rates that a month's billing rests on are known.

        What is billed cannot be known before the month's rates are, or if they could not be worked out.
        """
        if not self.given.recoveries or self.choice.basis not in (OWN, RATE):
            return True
        names = (name for each in self.given.recoveries for name in each.of)
        return month <= self._reached() and not any(self._statements.failure(name, month) for name in names)

    def _make(self, month: Month) -> Any:
        if self.choice.basis == OWN and self.given.own:
            return self._changed(self._own_rows(self.given.own, month)) or None
        source = self._source(month)
        if self._dataset.bulk:
            return source and self._changed(hourly.moved(self._dataset, self._actual(source), source, month))
        rows = [self._moved(values, month.since(source)) for values in self._actual(source)] if source else []
        if self.choice.basis != RATE:
            return self._changed(rows) or None
        billed = {each.column for each in self.given.recoveries}
        rows = self._changed(rows, lambda name: name not in billed)
        for recovery, share in [(each, self._biller.share(each, month, rows)) for each in self.given.recoveries]:
            rows = self._biller.fill(recovery, month, rows, share)
        return self._changed(rows, billed.__contains__) or None

    def _source(self, month: Month) -> Month | None:
        """The actual month that stands for this one. A change is applied to it once, however many years have passed."""
        earlier = [each for each in self.given.held if each < month]
        if not earlier or self.choice.basis == LATEST:
            return earlier[-1] if earlier else None
        source = month - _YEAR
        while source >= earlier[0] and self._is_lacking(source):
            source -= _YEAR
        if source in earlier:
            return source
        if self.given.required or self.given.recoveries:
            self._from_latest.add(month)
            return earlier[-1]
        return None

    def _actual(self, month: Month) -> Any:
        tables = load_tables(held_slices(self._utility, self._dataset, [str(month)]), [self._dataset])
        if not tables:
            raise CaseRefusal(f"{self._dataset.title} for {month.label} was removed meanwhile. Run this again.")
        return _by_month(tables[0])[month]

    def _moved(self, values: Values, months: int) -> Values:
        moved = dict(values)
        for column in self._dataset.columns:
            if self.given.is_carried(column):
                moved[column.name] = None
            elif column.kind == Kind.MONTH and values[column.name]:
                moved[column.name] += months
        return moved

    def _changed(self, rows: Any, chosen: Callable[[str], bool] = lambda name: True) -> Any:
        """The rows with the percentages applied. Dollars are rounded to cents, and nothing else is."""
        for column in self._dataset.columns:
            name, factor = column.name, self.choice.factor(self.given.change_of(column))
            if column.kind != Kind.NUMBER or factor == 1 or not chosen(name):
                continue
            if isinstance(rows, pl.DataFrame):
                rows = hourly.scaled(rows, name, factor)
            else:
                rows = [{**row, name: _times(row.get(name), factor, column.unit)} for row in rows]
        return rows

    def in_words(self) -> str:
        """What was forecast and how, once the scenario has been worked out."""
        held, changes = self.given.held, self.given.changes
        made = {month for month, rows in self._made.items() if rows is not None}
        made = {month for month in made if month <= self._today + _YEAR or month in self._named}
        sentences = [f"Held through {held[-1].label}." if held else "None is held."]
        if uploaded := made & self._uploaded.keys():
            sentences.append(f"{months_in_words(uploaded)}: the uploaded file.")
        if others := made - uploaded:
            basis = self.given.bases[self.choice.basis]
            sentences.append(f"{months_in_words(others)}: {basis[0].lower()}{basis[1:]}.")
        if not made:
            unused = " Its change therefore has no effect." if self.choice.changes else ""
            sentences.append(f"Nothing was forecast.{unused}")
        for name, percent in self.choice.changes.items() if made else ():
            way = "Less" if percent.startswith("-") else "Plus"
            sentences.append(f"{way} {percent.removeprefix('-')}% in {changes.get(name, name)}.")
        sentences += self._biller.notes.get(self._dataset.name, ())
        if lacking := self._from_latest & made:
            sentences.append(
                f"With nothing from a year before, the latest month stands for {months_in_words(lacking)}."
            )
        if self._estimates:
            sentences.append("Rows that you hold as forecasts are taken to come true.")
        if self._passed_over:
            sentences.append(f"The file's rows for {months_in_words(self._passed_over)} gave way to the actual ones.")
        return " ".join(sentences)


def _as_actual(dataset: Dataset) -> dict[str, str]:
    """The cells that mark a row as actual. In a scenario every forecast comes true, so no formula need wait for one."""
    return {column.name: _ACTUAL for column in dataset.columns if set(column.choices) == {_ACTUAL, _ESTIMATE}}


def _times(value: Decimal | None, factor: Decimal, unit: str) -> Decimal | None:
    if value is None:
        return None
    return Decimal(fixed(value * factor, 2)) if unit == DOLLARS else value * factor


def _by_month(table: Table | BulkTable) -> dict[Month, Any]:
    if isinstance(table, Table):
        return {month: [dict(row.values) for row in rows] for month, rows in table.partitions.items()}
    frame = frames.with_partition(table.dataset, table.frame.drop(REF, strict=False))
    parts = frame.partition_by(frames.PARTITION, as_dict=True, include_key=False)
    return {Month.parse(str(key[0])): part for key, part in parts.items()}
