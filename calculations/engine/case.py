"""A calculation's whole input, whether it came from a folder or from the portal."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from typing import TYPE_CHECKING, Any

from calculations.engine.citations import Assumption, Leaf
from calculations.engine.datasets import Dataset
from calculations.engine.hours import local_time
from calculations.engine.months import Month, months_text
from calculations.engine.parameters import Parameter, ParameterRow, Parameters, ParameterValue
from calculations.engine.refusals import CaseRefusal
from calculations.engine.rows import Rows
from calculations.engine.tables import BulkTable, Row, Table

if TYPE_CHECKING:
    from calculations.engine.hourly_inputs import HourlyIndex, HourlyInput


class Case:
    """Inputs for one period, and a note of what a calculation read from them.

    `service_classes` and `batches` matter only for publishing, so a case folder has neither. A case that is
    `on_record` has been calculated before, so no range may refuse it now. `own_leaf` is the utility's, where it is
    not the leaf that the mechanism was read from.
    """

    def __init__(
        self,
        period: Month,
        tables: Iterable[Table | BulkTable] = (),
        parameters: Iterable[ParameterRow] = (),
        *,
        service_classes: Sequence[str] = (),
        batches: Mapping[tuple[Month, int], date] | None = None,
        notes: Iterable[str] = (),
        on_record: bool = False,
        own_leaf: Leaf | None = None,
    ) -> None:
        self.period, self.on_record, self.own_leaf = period, on_record, own_leaf
        self.tables = {table.dataset.name: table for table in tables}
        self.parameters = Parameters(parameters, period)
        self.service_classes, self.batches, self.notes = tuple(service_classes), dict(batches or {}), tuple(notes)
        self.warnings = list(self.notes)
        self.assumptions: list[Assumption] = []
        self.rows_read: dict[str, dict[Row, None]] = {}
        self.series_read: dict[tuple[str, str, range], HourlyInput] = {}
        self._indexes: dict[str, HourlyIndex] = {}

    def replacing(
        self, *tables: Table | BulkTable, parameters: Iterable[ParameterRow] | None = None, notes: Iterable[str] = ()
    ) -> Case:
        """An unread copy, with these tables or parameters in place of its own."""
        return Case(
            self.period,
            [*self.tables.values(), *tables],
            self.parameters.rows if parameters is None else parameters,
            service_classes=self.service_classes,
            batches=self.batches,
            notes=[*self.notes, *notes],
            own_leaf=self.own_leaf,
            on_record=self.on_record,
        )

    def __getitem__(self, parameter: Parameter[Any]) -> ParameterValue:
        return self.parameters.number(parameter)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def assume(self, assumption: Assumption) -> None:
        """Rely on an assumed reading that belongs to no single step."""
        self.assumptions.append(assumption)

    def table(self, dataset: Dataset) -> Table:
        """The whole table, without counting it as read. Formulas use `rows` and `find`."""
        table = self.tables.get(dataset.name, Table(dataset))
        assert isinstance(table, Table)
        return table

    def rows(self, dataset: Dataset, *months: Month) -> Rows:
        """The rows of these months, each of which must have some."""
        held = self.table(dataset).partitions
        missing = [month for month in months if month not in held]
        if missing:
            others = f" It holds {months_text(held)}." if held else ""
            raise CaseRefusal(f"{dataset.name} has no rows for {months_text(missing)}.{others}", dataset=dataset.name)
        return self.find(dataset, *months)

    def find(self, dataset: Dataset, *months: Month, test: Callable[[Row], bool] | None = None) -> Rows:
        """Whatever rows there are in these months (in all, if none is named) that pass `test`."""
        table = self.table(dataset)
        rows = [row for month in months for row in table.partitions.get(month, ())] if months else table.rows
        if test:
            rows = list(filter(test, rows))
        self.rows_read.setdefault(dataset.name, {}).update(dict.fromkeys(rows))
        return Rows(dataset, rows, months)

    def hourly(self, dataset: Dataset, name: str, hours: range) -> HourlyInput:
        """One zone's, class's or account's series, which must cover every one of these hours."""
        from calculations.engine.hourly_inputs import HourlyIndex  # monthly mechanisms start faster without Polars

        table = self.tables.get(dataset.name)
        if not isinstance(table, BulkTable):
            span = f"{local_time(hours[0]).date()} to {local_time(hours[-1]).date()}"
            raise CaseRefusal(f"{dataset.name} has no rows for {name}, {span}.", dataset=dataset.name)
        if dataset.name not in self._indexes:
            self._indexes[dataset.name] = HourlyIndex(table)
        identity = (dataset.name, name, hours)
        if identity not in self.series_read:
            self.series_read[identity] = self._indexes[dataset.name].series(name, hours)
            if warning := self.series_read[identity].warning:
                self.warn(warning)
        return self.series_read[identity]

    def batch_date(self, month: Month, batch: int) -> date:
        if (month, batch) not in self.batches:
            raise CaseRefusal(f"Billing batch {batch} of {month.label} has no approved date.", setup="batches")
        return self.batches[month, batch]
