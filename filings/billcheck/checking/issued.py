"""Bills as they were issued, for an account whose lines are more than one plain bill: meters, copies and repeats."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum

from filings.billcheck.checking.causes import Cause

Used = tuple[int | None, ...]  # a count of the last place, for each column of usage
FEWEST_EQUAL_SERVICES = 3


class Inference(StrEnum):
    """What was taken to be so, where the extract does not say."""

    REVERSAL = "Taken as a cancel, because it reverses a bill in the extract"
    LONE_CANCEL = "Taken as the cancel of a bill from before the extract"
    NEGATIVE = "Priced on negative usage, as a net-metered credit or a cancel"
    REBILL = "Taken as a rebill at the rates of the bill that it replaces"
    METERS = "Taken as one of several meters, because its usage differs from another for the same days"
    EQUAL_SERVICES = "Taken as one of several equal services, such as street lights"


@dataclass(slots=True)
class Entry:
    """A row of the extract. Where it is `settled`, that is what it should have billed, whatever the rates say."""

    at: int
    name: str
    billed: int
    expected: int | None  # None if it has no price of its own
    used: Used
    settled: int | None = None
    cause: Cause | None = None
    detail: str = ""
    doubtful: bool = False
    left_off: bool = False

    @property
    def is_reversed(self) -> bool:
        return self.billed * (self.expected or 1) < 0

    def accuse_of_repeating(self, detail: str, *, doubtful: bool = False) -> None:
        self.settled, self.cause, self.detail, self.doubtful = 0, Cause.TWICE, detail, doubtful


@dataclass(slots=True, eq=False)
class Issued:
    """The rows that agree in dates, number, meter, cancel mark and usage. Once dealt into copies, it is one bill."""

    context: int
    day: int  # the ordinal of the day on which it was issued, as near as is known
    number: str | None
    meter: str | None
    used: Used
    is_cancel: bool
    lines: dict[str, list[Entry]] = field(default_factory=dict)
    is_whole: bool = True  # False if a line that it lacks is no fault
    is_cancelled: bool = False
    inference: Inference | None = None

    @property
    def entries(self) -> list[Entry]:
        return [entry for entries in self.lines.values() for entry in entries]

    @property
    def amounts(self) -> dict[str, int]:
        """Each line's first amount, zeros aside."""
        return {name: entries[0].billed for name, entries in self.lines.items() if entries[0].billed}

    @property
    def copies(self) -> int:
        return max(map(len, self.lines.values()), default=0)

    @property
    def is_negative(self) -> bool:
        return next(filter(None, self.used), 0) < 0

    def holding(self, entries: Iterable[Entry]) -> "Issued":
        bill = replace(self, lines={})
        for entry in entries:
            bill.lines.setdefault(entry.name, []).append(entry)
        return bill

    def take(self, entries: Sequence[Entry]) -> "Issued":
        """A bill of these entries, which leave this one."""
        taken = {entry.at for entry in entries}
        self.lines = self.holding(entry for entry in self.entries if entry.at not in taken).lines
        return self.holding(entries)


def by_usage(alike: Issued, entries: Sequence[Entry]) -> list[Issued]:
    """Rows that agree in all else, parted by their usage. An empty cell agrees with any usage."""
    gaps = len({tuple(each is None for each in entry.used) for entry in entries}) > 1
    bills: dict[Used, Issued] = {}
    for entry in sorted(entries, key=lambda entry: entry.used.count(None)) if gaps else entries:
        bill = bills.get(entry.used)
        if bill is None and gaps:
            fitting = [each for each in bills.values() if _agree(each.used, entry.used)]
            if bill := min(fitting, key=lambda each: len(each.lines.get(entry.name, ())), default=None):
                bill.used = tuple(new if old is None else old for old, new in zip(bill.used, entry.used, strict=True))
        if bill is None:
            bill = bills[entry.used] = replace(alike, used=entry.used, lines={})
        bill.lines.setdefault(entry.name, []).append(entry)
    return list(bills.values())


def _agree(one: Used, other: Used) -> bool:
    return all(first is None or second is None or first == second for first, second in zip(one, other, strict=True))


def copies_of(issued: Issued) -> list[Issued]:
    """The copies of a bill that some lines hold.

    As many bills as most of its lines are printed. A line that is printed more often than that is a repeat.
    """
    if all(len(entries) == 1 for entries in issued.lines.values()):
        return [issued] if issued.lines else []
    counts = Counter(1 if _is_split(entries) else len(entries) for entries in issued.lines.values())
    commonest = [count for count, lines in counts.items() if lines == max(counts.values())]
    count = min([each for each in commonest if each >= FEWEST_EQUAL_SERVICES] or commonest)
    copies = [issued.holding(()) for _ in range(count)]
    for name, entries in issued.lines.items():
        places = 1 if _is_split(entries) else count
        for place, entry in enumerate(entries):
            copies[place % places].lines.setdefault(name, []).append(entry)
            if place >= places:
                entry.accuse_of_repeating("An earlier row has this line of this bill.")
    return copies


def _is_split(entries: Sequence[Entry]) -> bool:
    """Whether these rows are parts of one line."""
    expected = entries[0].expected
    return (
        bool(expected) and sum(each.billed for each in entries) == expected and not any(e.is_reversed for e in entries)
    )


def judge_copies(bills: Sequence[Issued], *, lighting: bool) -> None:
    """Of standing bills for one service, period and usage, accuse those that repeat the first."""
    first_day = min(bill.day for bill in bills)
    together = [bill for bill in bills if bill.day == first_day]
    first = together[0]
    equal_services = not first.meter and (lighting or len(together) >= FEWEST_EQUAL_SERVICES)
    for bill in bills:
        if bill.day == first_day and equal_services:
            bill.inference = bill.inference or (Inference.EQUAL_SERVICES if len(together) > 1 else None)
        elif bill is first or bill.lines.keys().isdisjoint(first.lines):
            continue
        elif bill.day > first_day or bill.meter:
            _accuse(bill, "Another bill covers the same days and usage, and was not cancelled.", doubtful=False)
        elif bill.amounts == first.amounts:
            detail = "An earlier row has this line of this bill. If these are two equal services, name their meters."
            _accuse(bill, detail, doubtful=True)
        else:
            bill.inference = Inference.EQUAL_SERVICES


def _accuse(bill: Issued, detail: str, *, doubtful: bool) -> None:
    bill.is_whole = False
    for entry in bill.entries:
        entry.accuse_of_repeating(detail, doubtful=doubtful)


def all_copies(issued: Iterable[Issued]) -> Iterator[Issued]:
    return (copy for each in issued for copy in copies_of(each))
