"""Cases built in memory. `example(name)` gives a small one that calculates and publishes, for every mechanism."""

from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from calculations import mechanisms
from calculations.engine.case import Case
from calculations.engine.datasets import Kind
from calculations.engine.figures import figure_label
from calculations.engine.history import Filed
from calculations.engine.months import Month
from calculations.engine.parameters import ParameterRow
from calculations.engine.publication import EffectiveSpan
from calculations.engine.refusals import CaseRefusal
from calculations.engine.tables import FILE, ROW, BulkTable, Origin, Row, Table
from tests.examples import EXAMPLES

PARSERS = {Kind.MONTH: Month.parse, Kind.DATE: date.fromisoformat, Kind.NUMBER: Decimal, Kind.FRACTION: Decimal}


def table(dataset, rows):
    """A table of the dataset, made from rows.

    Each row is its cells in the dataset's order, as comma-separated text or a tuple. Empty last cells may go.
    """
    name = f"{dataset.name}.csv"
    if dataset.bulk:
        return _bulk_table(dataset, rows, name)
    typed = []
    for number, row in enumerate(rows, start=2):
        cells = row.split(",") if isinstance(row, str) else ["" if cell is None else str(cell) for cell in row]
        cells += [""] * (len(dataset.columns) - len(cells))
        pairs = zip(dataset.columns, cells, strict=True)
        values = {column.name: PARSERS.get(column.kind, str)(cell) if cell else None for column, cell in pairs}
        typed.append(Row(values, Origin(name, number)))
    return Table(dataset, typed)


def _bulk_table(dataset, rows, name):
    """An hourly table, from rows of (series, aware time, number)."""
    import polars as pl

    series, times, numbers = zip(*rows, strict=True) if rows else ((), (), ())
    numbers = [Decimal(number) for number in numbers]
    scale = max([0, *(-number.as_tuple().exponent for number in numbers)])
    columns = {
        dataset.key[0]: pl.Series(series, dtype=pl.String),
        "time": pl.Series([datetime.astimezone(time, UTC) for time in times], dtype=pl.Datetime("us", "UTC")),
        dataset.columns[-1].name: pl.Series(numbers, dtype=pl.Decimal(38, scale)),
    }
    frame = pl.DataFrame(columns).select(column.name for column in dataset.columns)
    return BulkTable(dataset, frame.with_columns(pl.lit(name).alias(FILE), (pl.int_range(pl.len()) + 2).alias(ROW)))


def parameter_rows(values):
    """Parameter rows from {"name[key]@2025-01-01": "value"}. The key and date are optional; None leaves one out."""
    rows = []
    for number, (label, value) in enumerate(values.items(), start=2):
        label, _, start = label.partition("@")
        name, _, key = label.rstrip("]").partition("[")
        if value is not None:
            day = date.fromisoformat(start or "2000-01-01")
            rows.append(ParameterRow(name, key, str(value), day, Origin("parameters.csv", number)))
    return rows


def build(period, parameters=None, service_classes=(), **datasets):
    """Billing batch 8 falls on the 12th of each month. A dataset given as None is left out."""
    period, known = Month.parse(str(period)), mechanisms.datasets()
    return Case(
        period,
        [table(known[name], rows) for name, rows in datasets.items() if rows is not None],
        parameter_rows(parameters or {}),
        service_classes=service_classes,
        batches={(month, 8): month.first_day.replace(day=12) for month in period.through(period + 13)},
    )


def example(name, parameters=None, **changes):
    """The mechanism's example, with these parameters added and anything else replaced."""
    inputs = EXAMPLES[name]()
    return build(**{**inputs, **changes, "parameters": {**inputs.get("parameters", {}), **(parameters or {})}})


def calculate(name, parameters=None, **changes):
    return mechanisms.get(name).calculate(example(name, parameters, **changes))


def figures(result, *, hourly=False):
    """{"name[key]": value}, as the command line prints them."""
    listed = result.as_json(hourly=hourly)["figures"]
    return {f"{each['name']}[{each['key']}]" if each["key"] else each["name"]: each["value"] for each in listed}


class FakeHistory:
    """Stands in for the portal's record of filed runs."""

    def __init__(self):
        self.statements = []

    def filed(self, mechanism):
        return sorted((filed for name, filed in self.statements if name == mechanism), key=lambda filed: filed.period)

    def calculate(self, name, case):
        mechanism = mechanisms.get(name)
        return mechanism.calculate(mechanism.carry(case, self))

    def file(self, name, case, start=None, end=None):
        """Carry, calculate and record it, in force from `start` to `end` or else on schedule."""
        result = self.calculate(name, case)
        values = {(figure.kind.name, figure.key): figure.text for figure in result.figures}
        scheduled, number = mechanisms.get(name).term(case), len(self.statements) + 1
        term, origin = EffectiveSpan(start or scheduled.start, end or scheduled.end), f"Statement No. {number}"
        filed = Filed(case.period, values, term, Origin(origin, ref=f"filing:{number}"), result.case.replacing)
        self.statements.append((name, filed))
        return result


def refusal(name, parameters=None, **changes):
    """The message with which the changed example is refused."""
    with pytest.raises(CaseRefusal) as refused:
        calculate(name, parameters, **changes)
    return str(refused.value)


def rows_of(name, dataset):
    """The example's rows of one dataset."""
    return EXAMPLES[name]()[dataset]


def published(name, parameters=None, **changes):
    """{"name[key]": Rate}"""
    rates = mechanisms.get(name).publish(calculate(name, parameters, **changes)).rates
    return {figure_label(rate.figure.kind.name, rate.figure.key): rate for rate in rates}
