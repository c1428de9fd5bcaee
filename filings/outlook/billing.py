"""What a forecast month would bill: the rates in force times its sales."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from calculations.engine.accounts import compared_key
from calculations.engine.datasets import Dataset
from calculations.engine.mechanism import Mechanism, Recovery
from calculations.engine.months import Month
from calculations.engine.numbers import fixed
from calculations.engine.units import DOLLARS
from filings.outlook.family import recoveries_of
from filings.outlook.sales import sales_in
from filings.outlook.statements import Stated, Statements, Stored

Values = dict[str, Any]

_CONDITIONS = ("above_kwh", "up_to_kwh", "period", "schedule", "zone", "voltage")
OWN_SALES = "Sales are those of the same rows, from the same month last year."
ESTIMATED_SALES = "Sales are those over which the formula spread the rate."
SHARED = "Accounts that one rate feeds share it as they did in the actual month."
NO_RATE = "Where no rate or no sales are known here, it is what was billed in the same month last year."


class Biller:
    """Fills the billed columns of forecast rows. `notes` say, for each dataset, which sales were used."""

    def __init__(self, statements: Statements, mechanisms: Sequence[Mechanism]) -> None:
        self._statements, self._mechanisms = statements, {each.name: each for each in mechanisms}
        self.notes: dict[str, dict[str, None]] = {}

    def share(self, recovery: Recovery, month: Month, rows: Sequence[Values]) -> Fraction | None:
        """The column's part of what the rates bill. Where they feed several, these actual rows must show it."""
        every = (each for mechanism in self._mechanisms.values() for each in recoveries_of(mechanism.at(month)))
        fed = {(each.dataset.name, each.column) for each in every if each.of == recovery.of}
        if len(fed) < 2:
            return Fraction(1)
        if any(name != recovery.dataset.name for name, _ in fed):
            return None
        billed = {column: sum((Fraction(row.get(column) or 0) for row in rows), Fraction()) for _, column in fed}
        whole = sum(billed.values())
        return billed.get(recovery.column, 0) / whole if whole else None

    def fill(self, recovery: Recovery, month: Month, rows: list[Values], share: Fraction | None) -> list[Values]:
        """A month's rows, with what the scenario's rates would bill.

        `rows` are last year's, which give the other columns. With none, rows are made if they need no others.
        """
        dataset, column = recovery.dataset, recovery.column
        rates = self._rates(recovery, month)
        if share is None:
            rates = None
        elif rates is None and dataset.column(column).optional:
            return [row | {column: None} for row in rows]
        rows, by = [dict(row) for row in rows], recovery.by.split("/") if recovery.by else []
        billed: dict[tuple[str, ...], Fraction] = {}
        notes = []
        for key, stated, figures in rates or ():
            own = [row for row in rows if _key_of(row, by) == compared_key(key)]
            if not own and (blank := _blank_row(recovery, month, by, key)):
                rows.append(blank)
            amount, note = _amount(month, stated, figures, _sales(dataset, own, figures[0]["unit"]))
            notes += [note] if share == 1 else [note, SHARED]
            billed[compared_key(key)] = billed.get(compared_key(key), Fraction()) + amount * (share or 0)
        if rates is None or NO_RATE in notes:
            rows = [row for row in rows if row[column] is not None or dataset.column(column).optional]
            notes = [NO_RATE] if rows else []
        else:
            for row in rows:  # where several rows share a key, the first takes all of it
                row[column] = Decimal(fixed(billed.pop(_key_of(row, by), 0), 2))
        self.notes.setdefault(dataset.name, {}).update(dict.fromkeys(notes))
        return rows

    def _rates(self, recovery: Recovery, month: Month) -> list[tuple[str, Stated, list[Stored]]] | None:
        """Each statement's rates by the key that they are billed under, or None if the month's are not known."""
        found: list[tuple[str, Stated, list[Stored]]] = []
        for mechanism in filter(None, map(self._mechanisms.get, recovery.of)):
            stated = self._statements.in_force(mechanism.name, month)
            if stated is None:
                if mechanism.filing.routine and mechanism.in_force(month):
                    return None
                continue
            rates = {(each["name"], each["key"]): each for each in stated.rates}
            figures = [{**rates.get((each["name"], each["key"]), {}), **each} for each in stated.figures]
            if not recovery.by:
                paid: list[Stored] = [each for each in figures if "usage" in each]
                found += [("", stated, paid)] if paid else []
                continue
            # A time-of-use group pays by period, and the figure with its own key is the average of that.
            names = {kind.name for kind in mechanism.at(month).figures if kind.key == recovery.by}
            names &= {name for name, _ in rates}
            if rates and not names:
                return None
            found += [(each["key"], stated, [each]) for each in figures if each["name"] in names]
        return found


def _key_of(row: Mapping[str, Any], by: Sequence[str]) -> tuple[str, ...]:
    return compared_key("/".join(row[name] or "" for name in by))


def _blank_row(recovery: Recovery, month: Month, by: Sequence[str], key: str) -> Values | None:
    dataset = recovery.dataset
    known = {dataset.partition: month, recovery.column: None, **dict(zip(by, key.split("/"), strict=False))}
    if all(column.optional or column.name in known for column in dataset.columns):
        return {column.name: known.get(column.name) for column in dataset.columns}
    return None


def _sales(dataset: Dataset, rows: Sequence[Values], unit: str) -> Fraction | None:
    """The units sold, where the rows have them beside what was billed."""
    names = [column.name for column in dataset.columns if column.unit and unit == f"{DOLLARS}/{column.unit}"]
    values = [row[names[0]] for row in rows if row[names[0]] is not None] if len(names) == 1 else []
    return sum(map(Fraction, values), Fraction()) if values else None


def _amount(month: Month, stated: Stated, figures: Sequence[Stored], sold: Fraction | None) -> tuple[Fraction, str]:
    """Rates that everyone pays apply to all sales. Others, such as tiers, share them as the formula expects."""
    everyone = {code for each in figures for code in each.get("service_classes", ())}
    general = [each for each in figures if len(figures) == 1 or _is_general(each, everyone)]
    if len({each["unit"] for each in figures}) > 1:
        sold = None
    amount = shared = Fraction()
    for rate in figures:
        if sold is None or rate not in general:
            alike = [rate, *(each for each in general if rate in general and each["unit"] == rate["unit"])]
            units = next((found for each in alike if (found := sales_in(month, stated, each)) is not None), None)
            if units is None:
                return Fraction(), NO_RATE
            amount, shared = amount + Fraction(rate["value"]) * units, shared + units
    if sold is None:
        return amount, ESTIMATED_SALES
    return (
        sum(Fraction(each["value"]) for each in general) + (amount / shared if shared else amount)
    ) * sold, OWN_SALES


def _is_general(rate: Stored, everyone: set[str]) -> bool:
    usage = rate.get("usage", {})
    return set(rate.get("service_classes", ())) == everyone and not any(usage.get(name) for name in _CONDITIONS)
