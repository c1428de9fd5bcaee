"""Green Button XML (the ESPI feed), laid out as a sheet with a row for each reading."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from decimal import Decimal

from calculations.engine.numbers import plain
from calculations.reading import cells, limits
from calculations.reading.containers.archives import damaged
from calculations.reading.containers.markup import Attributes, Walker
from calculations.reading.containers.sheets import Line, Sheet
from calculations.reading.problems import Fault, ProblemKind

_WATT_HOURS = "72"
_OTHER_UNITS = {"38": "kW", "61": "kVA", "63": "kVAR", "71": "kVAh", "73": "kVARh"}
_DIRECTIONS = {"0": "delivered", "1": "delivered", "4": "net", "19": "received"}
_REGISTERS = ("1", "2", "3", "9")  # kinds of accumulation in which each value includes those before it
_FIELDS = ("uom", "powerOfTenMultiplier", "flowDirection", "accumulationBehaviour", "intervalLength", "accountId")
_OF_A_READING = ("start", "duration", "value")


@dataclass
class _Entry:
    links: dict[str, list[str]] = field(default_factory=dict)
    fields: dict[str, str] = field(default_factory=dict)
    readings: list[tuple[str, ...]] = field(default_factory=list)

    def link(self, relation: str) -> str:
        return self.links.get(relation, [""])[0]


class _Feed(Walker):
    reads = "a Green Button file"

    def __init__(self) -> None:
        super().__init__()
        self.entries = [_Entry()]
        self._reading: dict[str, str] | None = None

    def start(self, tag: str, attributes: Attributes) -> None:
        self.listening = tag in _FIELDS or tag in _OF_A_READING
        if tag == "entry":
            self.entries.append(_Entry())
        elif tag == "link":
            links = self.entries[-1].links.setdefault(attributes.get("rel", ""), [])
            links.append(attributes.get("href", "").rstrip("/"))
        elif tag == "IntervalReading":
            self._reading = {}
        elif tag == "ReadingType":
            self.entries[-1].fields["typed"] = tag

    def end(self, tag: str) -> None:
        text, self.listening = self.take_text().strip(), False
        if self._reading is None:
            if tag in _FIELDS:
                self.entries[-1].fields.setdefault(tag, text)
        elif tag == "IntervalReading":
            self.entries[-1].readings.append(tuple(self._reading.get(name, "") for name in _OF_A_READING))
            self._reading = None
        elif tag in _OF_A_READING:
            self._reading[tag] = text


def sheet_of(content: bytes) -> Sheet:
    feed = _Feed()
    for _ in feed.walk(content[at : at + limits.MEGABYTE] for at in range(0, len(content), limits.MEGABYTE)):
        pass
    accounts = {entry.fields.get("accountId", "") for entry in feed.entries} - {""}
    account = [*accounts] if len(accounts) == 1 else []
    try:
        rows = [[*row, *account] for row in _rows(feed.entries)]
    except (ValueError, ArithmeticError, OSError):
        raise damaged(feed.reads) from None
    if not rows:
        raise Fault(ProblemKind.FILE, "a Green Button file with no readings", "Download the interval usage.")

    def lines() -> Iterator[Line]:
        yield 0, ["time", "kwh", "Meter", "Units", "Direction", *["account"] * len(account)]
        yield from enumerate(rows, 1)

    sheet = Sheet("", lines)
    sheet.notes.append("Read as Green Button XML, with watt-hours as kWh. A row number counts the readings.")
    return sheet


def _rows(entries: list[_Entry]) -> Iterator[list[str]]:
    types = [entry for entry in entries if "typed" in entry.fields]
    owners = {link: entry for entry in entries for link in entry.links.get("related", ()) if "IntervalBlock" in link}
    for block in (entry for entry in entries if entry.readings):
        address = block.link("up") or block.link("self").rpartition("/")[0]
        related = owners.get(address, block).links.get("related", ())
        fitting = [entry for entry in types if entry.link("self") in related] or types
        if not fitting or any(entry.fields != fitting[0].fields for entry in fitting):
            raise Fault(ProblemKind.FILE, "readings whose unit the file does not give", "Download it as CSV instead.")
        kind = fitting[0].fields
        meter = address.partition("UsagePoint/")[2].partition("/")[0]
        unit = "kWh" if kind.get("uom") == _WATT_HOURS else _OTHER_UNITS.get(kind.get("uom", ""), "not electricity")
        direction = _DIRECTIONS.get(kind.get("flowDirection") or "0", "other direction")
        power = int(kind.get("powerOfTenMultiplier") or 0) - 3
        for start, duration, value in block.readings:
            seconds = int(duration or kind.get("intervalLength") or 0)
            if unit == "kWh" and (seconds > 3600 or kind.get("accumulationBehaviour") in _REGISTERS):
                found = "readings that cover more than an hour each"
                raise Fault(ProblemKind.WRONG_REPORT, found, "Download the usage by the hour or quarter hour.")
            if abs(power) > limits.WHOLE_DIGITS or len(value) > limits.PLACES or "e" in value.lower():
                raise ValueError
            time = f"{datetime.fromtimestamp(int(start), UTC):%Y-%m-%dT%H:%M:%S}+00:00"
            yield [time, value and cells.NUMBER + plain(Decimal(f"{value}E{power}")), meter, unit, direction]
