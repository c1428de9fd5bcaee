"""Columns that go by other names or come in pieces, where the sheet leaves no doubt about them."""

from __future__ import annotations

import re

from calculations.engine.datasets import Dataset, Kind
from calculations.reading import cells
from calculations.reading.cells import name_key
from calculations.reading.layout import meanings, periods, times
from calculations.reading.layout.header import PART, Header
from calculations.reading.problems import quoted

ACCOUNT_NAMES = ("accountnumber", "accountno", "account#", "acct", "acctno", "acct#")
_SIDE = "(?:amount|amt|cost|period|total|net)?(?:%s)(?:amount|amt)?(?:usd)?"
DEBIT, CREDIT = _SIDE % "debits?|dr|charges", _SIDE % "credits?|cr"
_USAGE = r"(?:interval|total|energy|electric)?(?:usage|use|consumption|energy|import|delivered|value|quantity|qty)?"
_METER = r"meter(?:number|no|id|#|serial|serialnumber)?|servicepoint(?:id)?|usagepoint|channel(?:number|no|id|#)?"


def take_the_obvious(dataset: Dataset, header: Header) -> None:
    _take_debit_and_credit(dataset, header)
    if meanings.is_timed(dataset):
        times.take_times(header)
        _take_meter(dataset, header)
    elif not header.across:
        periods.take_month_from_title(dataset, header)
    periods.take_year_column(dataset, header)
    if header.months:
        find_measure(dataset, header)
        sides = [at for at in range(header.months[0]) if at not in header.used and header.below(at)]
        if len(lacking := header.lacking(dataset)) == len(sides) == 1:
            header.positions[lacking[0].name] = sides[0]


def find_measure(dataset: Dataset, header: Header) -> None:
    numbers = {name_key(column.name) for column in dataset.columns if column.numeric}
    for at in range(header.months[0]):
        keys = {name_key(cell) for cell in header.below(at)}
        if at not in header.positions.values() and keys and keys <= numbers:
            header.measure = at


def _take_debit_and_credit(dataset: Dataset, header: Header) -> None:
    column, debits, credits = meanings.money_column(dataset), header.spare_like(DEBIT), header.spare_like(CREDIT)
    if column and column in header.lacking(dataset) and len(debits) == len(credits) == 1:
        header.positions[column.name], header.helpers["credit"] = debits[0], credits[0]


def _take_meter(dataset: Dataset, header: Header) -> None:
    numbers = [column for column in header.lacking(dataset) if column.unit == "kWh"]
    if len(numbers) == 1:
        # "Usage" alone might be in any unit, so one must be given: in the name, or in a column of its own.
        unit = "(?:[km]?wh|kw)" + "?" * bool(header.spare_like("units?|uom|unitofmeasure"))
        found = [at for at in header.spare_like(f"{_USAGE}{unit}|{unit}{_USAGE}") if header.keys[at]]
        if len(found := [at for at in found if "kwh" in header.keys[at]] or found) == 1:
            header.positions[numbers[0].name] = found[0]
            header.notes.append(f"The column {quoted(header.label(found[0]))} was read as {numbers[0].words}.")
    for column in (column for column in header.lacking(dataset) if column.kind == Kind.ACCOUNT):
        if account := _in_preamble(header, "|".join(["account", "accountid", *ACCOUNT_NAMES])):
            header.given[column.name] = account
            header.notes.append(
                f"The readings were taken as those of account {cells.shown(account)}, named above them."
            )
    if dataset.sub_hourly and (meter := _in_preamble(header, f"{_METER}|service")):
        header.given[PART] = cells.shown(meter)


def meter_columns(dataset: Dataset, header: Header) -> list[int]:
    return [at for at in header.spare_like(_METER) if header.below(at)] if dataset.sub_hourly else []


def _in_preamble(header: Header, names: str) -> str:
    """The one value that the lines above the header give under such a name."""
    found = set()
    for _, line in header.above:
        filled = [cell for cell in line if cell]
        for cell, following in zip(filled, [*filled[1:], ""], strict=True):
            inline = re.fullmatch(r"(.+?)(?: ?[:#] ?| )([\w-]*\d[\w-]*)", cell[:100])
            if inline and re.fullmatch(names, name_key(inline[1])) and not cell.startswith("Service "):
                found.add(inline[2])
            elif re.fullmatch(names, name_key(cell[:100])) and re.search(r"\d", following):
                found.add(following)
    return found.pop() if len(found) == 1 else ""
