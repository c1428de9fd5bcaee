"""A statement's rates as tables: a list, or a grid for a charge that differs by zone and voltage."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any

from reportlab.lib.units import inch
from reportlab.platypus import CondPageBreak, Flowable, Spacer, Table

from calculations.engine.months import long_date
from filings.documents.pages import WIDTH
from filings.documents.type_setting import CELL, CELL_RIGHT, COLUMN_HEAD, COLUMN_HEAD_RIGHT, ruled, text
from portal.dollars import dollars_text

Rate = Mapping[str, Any]
MOST_VOLTAGES_ACROSS = 4
MOST_COLUMNS_ACROSS = 6
VOLTAGE_WIDTH = 0.15


def short_date(day: str) -> str:
    return date.fromisoformat(day).strftime("%m/%d/%Y")


def durations(rate: Rate) -> list[str]:
    """A rate's days in words: one span, or one for each kind of bill."""

    def span(*ends: str) -> str:
        return " through ".join(long_date(date.fromisoformat(rate[end])) for end in ends)

    if "batch_from" not in rate:
        return [span("from", "to")]
    batches = [f"{span('batch_from', 'batch_to')} for batch billings"] if rate["batch_from"] <= rate["batch_to"] else []
    return [*batches, f"{span('from', 'to')} for calendar-month billings"]


def duration(rate: Rate) -> str:
    return ", and ".join(durations(rate))


def amount(entry: Rate) -> str:
    value, unit = entry["value"], entry["unit"]
    if not unit.startswith("$"):
        return f"{value}{unit}" if unit == "%" else f"{value} {unit}".strip()
    return f"{_dollars(value)} per {unit[2:]}" if "/" in unit else _dollars(value)


def _dollars(value: str) -> str:
    """Dollars as a statement prints them, with a credit in brackets."""
    return f"({dollars_text(value[1:])})" if value.startswith("-") else dollars_text(value)


def rate_tables(rates: Sequence[Rate], *, remark: str, say_days: bool) -> Iterator[Flowable]:
    """The tables for these rates. What holds for all of them is said once, after the `remark`."""
    days, full_service = {duration(rate) for rate in rates}, all(rate["usage"]["full_service_only"] for rate in rates)
    in_effect = [f"In effect {each}." for each in days if say_days and len(days) == 1]
    yield text(" ".join([remark, *in_effect, "For full-service customers only." * full_service]), CELL)

    def applies_to(rate: Rate, *conditions: str) -> str:
        service = "full service only" if rate["usage"]["full_service_only"] and not full_service else ""
        own_days = f"{short_date(rate['from'])} to {short_date(rate['to'])}" if len(days) > 1 else ""
        if own_days and "batch_from" in rate:
            own_days += f" (batches {short_date(rate['batch_from'])} to {short_date(rate['batch_to'])})"
        return "; ".join(filter(None, [rate["usage"]["description"], *conditions, service, own_days]))

    listed: list[Rate] = []
    grids: dict[str, list[Rate]] = {}
    sums: dict[tuple[str, ...], list[Rate]] = {}
    for rate in rates:
        if rate.get("parts"):
            described = {**rate, "applies_to": applies_to(rate, rate["usage"]["zone"], rate["usage"]["voltage"])}
            caption = f"{rate['title']} ({rate['unit']})"
            sums.setdefault((caption, *(part["label"] for part in rate["parts"])), []).append(described)
        elif rate["usage"]["zone"] and rate["usage"]["voltage"]:
            caption = f"{rate['title']} ({rate['unit']}): {applies_to(rate)}"
            grids.setdefault(caption, []).append(rate)
        else:
            listed.append({**rate, "applies_to": applies_to(rate, rate["usage"]["zone"], rate["usage"]["voltage"])})
    tables = [table for (caption, *labels), members in sums.items() for table in _sums(caption, labels, members)]
    for caption, members in grids.items():
        voltages = list(dict.fromkeys(rate["usage"]["voltage"] for rate in members))
        for first in range(0, len(voltages), MOST_VOLTAGES_ACROSS):
            tables.append(_grid(caption, members, voltages[first : first + MOST_VOLTAGES_ACROSS]))
    for position, table in enumerate([*tables, _list(listed)] if listed else tables):
        yield from (CondPageBreak(inch), Spacer(0, 14 if position else 5), table)


def _list(rates: Sequence[Rate]) -> Table:
    head = [text(name, COLUMN_HEAD) for name in ("Charge", "S.C. No.", "Applies to")]
    rows = [
        [
            text(rate["title"], CELL),
            text(", ".join(rate["service_classes"]), CELL),
            text(rate["applies_to"], CELL),
            text(amount(rate), CELL_RIGHT),
        ]
        for rate in rates
    ]
    many_classes = any(len(", ".join(rate["service_classes"])) > 40 for rate in rates)
    shares = (0.2, 0.34, 0.24, 0.22) if many_classes else (0.25, 0.14, 0.39, 0.22)
    return _table([[*head, text("Rate", COLUMN_HEAD_RIGHT)], *rows], shares, ruled(), head_rows=1)


def _sums(caption: str, labels: Sequence[str], rates: Sequence[Rate]) -> Iterator[Table]:
    """A column for each part of the rates, and the last for their total."""
    rows = [
        ([", ".join(rate["service_classes"]), rate["applies_to"]], [*rate["parts"], rate], rate["unit"])
        for rate in rates
    ]
    cells = [(lead, [_bare(each["value"], unit) for each in amounts]) for lead, amounts, unit in rows]
    return tables_across(caption, ["S.C. No.", "Applies to"], [*labels, "Total"], cells)


def _bare(value: str, unit: str) -> str:
    return _dollars(value) if unit.startswith("$") else value


def tables_across(
    caption: str, leads: Sequence[str], columns: Sequence[str], rows: Sequence[tuple[Sequence[str], Sequence[str]]]
) -> Iterator[Table]:
    """Rows of leading words and figures. Columns that do not fit across the page go on in another table."""
    fitting = MOST_COLUMNS_ACROSS - len(leads)
    for first in range(0, len(columns), fitting):
        shown = slice(first, first + fitting)
        head = [*(text(lead, COLUMN_HEAD) for lead in leads), *(text(c, COLUMN_HEAD_RIGHT) for c in columns[shown])]
        body = [
            [*(text(word, CELL) for word in words), *(text(figure, CELL_RIGHT) for figure in figures[shown])]
            for words, figures in rows
        ]
        count = len(head) - len(leads)
        each = min(0.25, (0.88 if len(leads) == 1 else 0.62) / count)
        shares = [*[(1 - each * count) / len(leads)] * len(leads), *[each] * count]
        style = [*ruled(head_rows=2), ("SPAN", (0, 0), (-1, 0)), ("VALIGN", (0, 1), (-1, 1), "BOTTOM")]
        yield _table([[text(caption, COLUMN_HEAD), *[""] * (len(head) - 1)], head, *body], shares, style, head_rows=2)


def _grid(caption: str, rates: Sequence[Rate], voltages: Sequence[str]) -> Table:
    """A column a voltage. The classes of a zone that pay the same share a row."""
    values: dict[tuple[str, str], dict[str, str]] = {}
    for rate in rates:
        if rate["usage"]["voltage"] in voltages:
            for code in rate["service_classes"]:
                values.setdefault((rate["usage"]["zone"], code), {})[rate["usage"]["voltage"]] = _dollars(rate["value"])
    alike: dict[tuple[str, ...], list[str]] = {}
    for (zone, code), by_voltage in values.items():
        alike.setdefault((zone, *(by_voltage.get(voltage, "n/a") for voltage in voltages)), []).append(code)
    head = [text("Zone", COLUMN_HEAD), text("S.C. No.", COLUMN_HEAD)]
    head += [text(voltage[:1].upper() + voltage[1:], COLUMN_HEAD_RIGHT) for voltage in voltages]
    rows = [[text(zone, CELL), text(", ".join(codes), CELL), *cells] for (zone, *cells), codes in alike.items()]
    shares = (0.12, 0.88 - VOLTAGE_WIDTH * len(voltages), *[VOLTAGE_WIDTH] * len(voltages))
    style = [*ruled(head_rows=2), ("SPAN", (0, 0), (-1, 0)), ("ALIGN", (2, 2), (-1, -1), "RIGHT")]
    return _table([[text(caption, COLUMN_HEAD), *[""] * (len(head) - 1)], head, *rows], shares, style, head_rows=2)


def _table(rows: list[list[Any]], shares: Sequence[float], style: list[Any], *, head_rows: int) -> Table:
    widths = [WIDTH * share for share in shares]
    return Table(rows, colWidths=widths, style=style, repeatRows=head_rows, splitInRow=1)
