"""Causes at the grain of a supplier or item, with price told apart from volume."""

from __future__ import annotations

import operator
from collections.abc import Collection, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from calculations.analysis.blending import BlendedValue, Swap
from calculations.analysis.causes import Cause, Differences, cause_of
from calculations.analysis.pairing import undated
from calculations.engine.datasets import Column, Dataset, Kind
from calculations.engine.expressions import Node
from calculations.engine.figures import Result
from calculations.engine.hourly_inputs import HourlyInput
from calculations.engine.months import Month
from calculations.engine.numbers import fixed, readable
from calculations.engine.parameters import ParameterValue
from calculations.engine.rows import Cells
from calculations.engine.tables import Row
from calculations.engine.units import DOLLARS
from portal.codes import code_key
from portal.dollars import dollars_text

PRICE, VOLUME, AMOUNT = "price", "volume", "amount"
MOST_ITEMS = 60  # in one sum; past this it stays one cause
_QUANTITIES = ("kWh", "MWh", "kW", "MW", "therms", "Dth")


class _Item(NamedTuple):
    """The rows of one supplier, charge or class in each of the two results."""

    label: str
    earlier: Sequence[Row]
    present: Sequence[Row]

    def totals(self, column: Column) -> tuple[Fraction, Fraction]:
        return _total(self.earlier, column), _total(self.present, column)


class ItemDifferences(Differences):
    """Differences in which each item of a sum is a cause of its own, and an item bought by the unit is two."""

    def __init__(self, earlier: Result, present: Result) -> None:
        self._periods = earlier.case.period, present.case.period
        self._sums: dict[tuple[Node, Node], BlendedValue | None] = {}
        self._items: dict[Node, list[tuple[Cause, _Item]]] = {}
        super().__init__(earlier, present)

    def _cause_of(self, node: Node) -> Cause:
        cause = cause_of(node)
        if isinstance(node, ParameterValue):
            return cause._replace(label=f"{cause.label}: {node.key}") if node.key else cause
        if isinstance(node, HourlyInput) and not node.dataset.customer_data:
            cause = cause._replace(label=f"{cause.label}: {node.key}")
        return cause._replace(kind=_kind_of(node.unit)) if node.dataset_name else cause

    def _compare(self, step: Node, node: Node, earlier: Node) -> None:
        if isinstance(node, Cells) and isinstance(earlier, Cells) and (node, earlier) not in self._sums:
            self._sums[node, earlier] = self._sum(node, earlier)
        if (by_rows := self._sums.get((node, earlier))) is None:
            return super()._compare(step, node, earlier)
        self._forerunners.setdefault(node, [])
        self._swaps[step, node] = Swap(earlier, 0, by_rows)

    def _sum(self, node: Cells, earlier: Cells) -> BlendedValue | None:
        dataset = node.chosen.dataset
        if dataset.customer_data or dataset.columns != earlier.chosen.dataset.columns:
            return None
        items = list(_items(dataset, earlier.chosen.rows, node.chosen.rows, self._periods))
        if len(items) > MOST_ITEMS:
            return None
        return BlendedValue(lambda *parts: sum(parts, Fraction()), [self._part(node, item) for item in items])

    def _part(self, node: Cells, item: _Item) -> BlendedValue:
        def moved(cause: Cause, before: Fraction, now: Fraction) -> BlendedValue:
            if before == now:
                return BlendedValue.input(None, now)
            self._items.setdefault(node, []).append((cause, item))
            return BlendedValue.input(before, now, self._bit(cause))

        dataset = node.chosen.dataset
        column, bought = dataset.column(node.column), _bought(dataset)
        if not (bought and column in bought):
            return moved(_column_cause(dataset, column, item), *item.totals(column))
        name = item.label or dataset.title
        (paid_before, paid), (volume_before, volume) = map(item.totals, bought)
        if min(volume_before, volume) <= 0:  # there are no two prices to compare, so its dollars and units move as one
            kind = VOLUME if volume_before or volume else AMOUNT
            return moved(Cause(kind, dataset.name, name), *item.totals(column))
        units = moved(Cause(VOLUME, dataset.name, f"{name}: volume"), volume_before, volume)
        if column.unit != DOLLARS:
            return units
        price = moved(Cause(PRICE, dataset.name, f"{name}: price"), paid_before / volume_before, paid / volume)
        return BlendedValue(operator.mul, [price, units])

    def _details(self, inputs: list[Node]) -> dict[Cause, str]:
        found: dict[Cause, list[tuple[Cells, _Item]]] = {}
        for node in inputs:
            for cause, item in self._items.get(node, ()):
                assert isinstance(node, Cells)
                found.setdefault(cause, []).append((node, item))
        return super()._details(inputs) | {cause: _detail(cause, uses) for cause, uses in found.items()}


def _kind_of(unit: str) -> str:
    if unit in _QUANTITIES:
        return VOLUME
    return AMOUNT if unit == DOLLARS else PRICE if unit.startswith("$/") else "dataset"


def _bought(dataset: Dataset) -> tuple[Column, Column] | None:
    """The dollars and the units that they bought, in a ledger that has just one column of each."""
    paid = [column for column in dataset.columns if column.unit == DOLLARS]
    units = [column for column in dataset.columns if column.unit in _QUANTITIES]
    return (paid[0], units[0]) if dataset.ledger and len(paid) == len(units) == 1 else None


def _column_cause(dataset: Dataset, column: Column, item: _Item) -> Cause:
    """The cause that one column of an item belongs to.

    An item's columns of one kind of quantity are one cause: apart, its billed and its metered kWh would cancel.
    """
    kind = _kind_of(column.unit)
    others = [each for each in dataset.columns if each.numeric and each != column]
    named = any(kind != VOLUME or each.unit != column.unit for each in others)
    words = "" if not named else column.unit if kind == VOLUME else column.words
    about = ", ".join(filter(None, [item.label, words]))
    return Cause(kind, dataset.name, f"{dataset.title}: {about}" if about else dataset.title)


def _items(
    dataset: Dataset, earlier: Sequence[Row], present: Sequence[Row], periods: Sequence[Month]
) -> Iterator[_Item]:
    """Rows paired by all that names them; then those left over by supplier, since a charge may be reworded."""
    naming = [
        column
        for column in dataset.columns
        if column.kind in (Kind.TEXT, Kind.CODE, Kind.CHOICE) and (dataset.ledger or column.name in dataset.key)
    ]
    texts = [column for column in naming if column.kind == Kind.TEXT]
    sides = [earlier, present]
    if len(texts) > 1:
        before, now = (_grouped(rows, naming, period) for rows, period in zip(sides, periods, strict=True))
        yield from (_Item(_label(now[key], naming), before[key], now[key]) for key in now if key in before)
        sides = [
            [row for key in own if key not in other for row in own[key]]
            for own, other in ((before, now), (now, before))
        ]
    looser = [column for column in naming if column not in texts[1:]]
    before, now = (_grouped(rows, looser, period) for rows, period in zip(sides, periods, strict=True))
    for key in now | before:
        yield _Item(_label(now.get(key) or before[key], naming), before.get(key, []), now.get(key, []))


def _grouped(rows: Iterable[Row], columns: Sequence[Column], period: Month) -> dict[tuple[str, ...], list[Row]]:
    groups: dict[tuple[str, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(code_key(undated(row[each.name] or "", period)) for each in columns), []).append(row)
    return groups


def _label(rows: Sequence[Row], naming: Sequence[Column]) -> str:
    shown = [column for column in naming if column.kind != Kind.CHOICE] or naming
    values = ({code_key(text): text for row in rows if (text := row[column.name])} for column in shown)
    return ", ".join(" and ".join(each.values()) if len(each) < 3 else "several lines" for each in values if each)


def _total(rows: Iterable[Row], column: Column) -> Fraction:
    return sum((Fraction(row[column.name] or 0) for row in rows), Fraction())


def _detail(cause: Cause, uses: Collection[tuple[Cells, _Item]]) -> str:
    """What a cause went from and to, over all of its rows that a figure reads."""
    earlier = list(dict.fromkeys(row for _, item in uses for row in item.earlier))
    present = list(dict.fromkeys(row for _, item in uses for row in item.present))
    whole, dataset = _Item("", earlier, present), next(iter(uses))[0].chosen.dataset
    columns = list(dict.fromkeys(dataset.column(node.column) for node, _ in uses))
    if (bought := _bought(dataset)) and columns[0] in bought:
        if cause.kind == PRICE:
            before, now = (fixed(_total(rows, bought[0]) / _total(rows, bought[1]), 6) for rows in (earlier, present))
            return f"From ${before} to ${now} a {bought[1].unit.removesuffix('s')}"
        columns = [bought[cause.kind == VOLUME]]
    count = max(len(earlier), len(present))
    if count > 1 and cause.kind not in (AMOUNT, VOLUME):  # rates and ratios do not add up
        return f"{count:,} values changed"
    column = columns[-1]
    before, now = (_amount(value, column.unit) for value in whole.totals(column))
    if not (earlier and present):
        return f"New: {now}" if present else f"Absent now: it was {before}"
    span = f" over {months} months" if (months := len({row[dataset.partition] for row in present})) > 1 else ""
    which = f" ({column.words})" if len(columns) > 1 else ""
    return f"From {before} to {now}{span if dataset.column(dataset.partition).kind == Kind.MONTH else ''}{which}"


def _amount(value: Fraction, unit: str) -> str:
    if unit == DOLLARS:
        return dollars_text(fixed(value, 2))
    return f"{readable(value)} {unit if _kind_of(unit) != 'dataset' else ''}".strip()
