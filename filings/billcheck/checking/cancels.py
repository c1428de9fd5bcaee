"""Cancels and rebills: telling them from other bills, and what each should have billed."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import chain

from calculations.engine.units import KW
from filings.billcheck.checking.causes import Cause
from filings.billcheck.checking.columns import Arithmetic
from filings.billcheck.checking.issued import Entry, Inference, Issued, Used, all_copies
from filings.billcheck.checking.kinds import Kinds
from filings.billing.pricing.amounts import CENTS, amounts_of
from filings.billing.pricing.bills import UNITS
from filings.billing.pricing.lines import BillLine, RateShare

_UNSEEN = "It cancels a bill that is not in the extract. If that bill had the same error, nothing is owed."
_UNMARKED = "Nothing shows that this is a cancel. If it is one, mark it so."


class Cancels:
    """Pairs each cancel with the bill that it cancels.

    Where the extract marks its cancels, no other bill is taken for one.
    """

    def __init__(self, kinds: Kinds, arithmetic: Arithmetic, *, marked: bool) -> None:
        self._kinds, self._arithmetic, self._marked = kinds, arithmetic, marked
        self._is_demand = [UNITS[name] == KW for name in arithmetic.usage]

    def pair(self, alike: list[Issued]) -> list[Issued]:
        """The bills among rows for one period, meter and size of usage, each cancel settled against its own bill."""
        if not self._marked and _has_both_signs(alike):
            alike = [*alike, *filter(None, map(_reversed_part, alike))]
            alike += _reversing_others(alike)
        standing = [each for each in alike if not each.is_cancel]
        cancels, cancelled = list(all_copies(each for each in alike if each.is_cancel)), []
        for cancel in sorted(cancels, key=lambda each: each.day):
            if original := _take_original(cancel, standing):
                self._settle(cancel, original)
                cancelled.append(original)
        return [*cancelled, *cancels, *all_copies(standing)]

    def _settle(self, cancel: Issued, original: Issued) -> None:
        """A cancel owes the opposite of what its bill billed, right or wrong, and takes that bill's rates."""
        original.is_cancelled, original.is_whole, cancel.is_whole = True, False, False
        first = min(entry.at for entry in cancel.entries)
        for entry in cancel.entries:
            entry.settled, entry.used = 0, original.used
            entry.cause, entry.detail = Cause.CANCEL, "The bill that it cancels does not have this line."
        for entry in original.entries:
            entry.settled = entry.billed
            absent = Entry(first, entry.name, 0, None, entry.used, left_off=True)
            reversal = cancel.lines.setdefault(entry.name, [absent])[0]
            reversal.settled, reversal.used, reversal.cause = -entry.billed, entry.used, Cause.CANCEL
            reversal.detail = "The cancel lacks this line." if reversal.left_off else ""
        bill = self._kinds.contexts[original.context].bill
        cancel.context = self._kinds.with_bill(cancel.context, bill) if bill else original.context

    def judge_lone(self, bill: Issued, others: Sequence[Issued]) -> None:
        """Read a cancel whose bill is absent as that bill, or find that a bill which fits no other way is one."""
        if not bill.is_cancel and (self._marked or self._is_right(bill)):
            return
        context = self._kinds.contexts[bill.context]
        rebills = [each for each in self._for_same_days(bill, others) if not each.is_cancel]
        evident = bill.is_cancel or self._kinds.is_belated(context) or bool(rebills)
        dated = [bill.context, *(self._kinds.dated_earlier(bill.context, any_day=bill.is_cancel) if evident else ())]
        usual = -1 if bill.is_negative else 1
        # Positive usage and a charge may cancel a net-metered credit, or be a cancel that reverses nothing.
        ways = [usual, *([-usual] if bill.is_negative or any(each.is_negative for each in rebills) else [])]
        readings = [(number, way) for way in ways for number in dated]
        fits = {each: self._fitting(bill, each[0], self._as_billed(bill.used, each[1]), -1) for each in readings}
        number, way = max(readings, key=lambda each: len(fits[each]))
        if not bill.is_cancel:
            as_cancel, as_it_stands = fits[number, way], self._fitting(bill, bill.context, bill.used, 1)
            charges = {frozenset(self._kinds.lines[name]) for name in as_cancel}
            safe = (bill.is_negative and way == usual) or (not as_it_stands and (evident or len(charges) > 1))
            if not safe or len(as_cancel) <= len(as_it_stands):
                for name in () if as_it_stands else as_cancel:
                    bill.lines[name][0].detail, bill.lines[name][0].doubtful = _UNMARKED, True
                return
            bill.is_cancel, bill.inference = True, Inference.LONE_CANCEL
        bill.context = number
        for entry in bill.entries:
            entry.used = self._as_billed(entry.used, way)
            if entry.settled is None:
                entry.detail, entry.doubtful = _UNSEEN, True

    def judge_rebill(self, bill: Issued, reversals: Sequence[Issued]) -> None:
        """Judge the lines of a rebill.

        A rebill may keep the rates of the bill that it replaces, though it is issued later.
        """
        if self._is_right(bill):
            return
        dated = (self._kinds.dated_like(bill.context, each.context) for each in self._for_same_days(bill, reversals))
        best = max(chain([bill.context], dated), key=lambda number: len(self._fitting(bill, number, bill.used, 1)))
        if best != bill.context:
            bill.context, bill.inference = best, Inference.REBILL

    def _is_right(self, bill: Issued) -> bool:
        own = (entry for entry in bill.entries if self._kinds.has_own_price(bill.context, entry.name))
        return all(entry.billed == entry.expected or entry.settled is not None for entry in own)

    def _for_same_days(self, bill: Issued, others: Sequence[Issued]) -> Iterator[Issued]:
        own = self._kinds.contexts[bill.context]
        for other in others:
            if other is not bill and other.meter == bill.meter and own.overlaps(self._kinds.contexts[other.context]):
                yield other

    def _as_billed(self, used: Used, way: int) -> Used:
        """The usage of the bill that a cancel reverses. Energy may be negative there, but demand is not."""
        pairs = zip(used, self._is_demand, strict=True)
        return tuple(each and (abs(each) if demand else each * way) for each, demand in pairs)

    def _fitting(self, bill: Issued, context: int, used: Used, sign: int) -> list[str]:
        """The lines, zeros aside, that are right if the bill is read so."""
        pairs = zip(self._arithmetic.usage, used, strict=True)
        metered = {name: Decimal(each).scaleb(-self._arithmetic.places) for name, each in pairs if each is not None}

        def quantity(term: RateShare) -> Decimal:
            return term.measure.of(metered[term.measure.field])

        found = []
        for name, billed in bill.amounts.items():
            terms = self._kinds.all[self._kinds.number(context, name)].terms
            known = all(term.measure.field in metered or not term.measure.is_metered for term in terms)
            if terms and known and self._kinds.has_own_price(context, name):
                (dollars,) = amounts_of([BillLine(name, terms, complete=True)], quantity, {}).values()
                found += [name] if sign * dollars * 10**CENTS == billed else []
        return found


def _has_both_signs(alike: Sequence[Issued]) -> bool:
    signs = {(entry.name, entry.billed > 0) for issued in alike for entry in issued.entries if entry.billed}
    return any((name, not positive) in signs for name, positive in signs)


def _is_reversed(issued: Issued) -> bool:
    return all(entry.is_reversed for entry in issued.entries if entry.billed)


def _reversed_part(issued: Issued) -> Issued | None:
    """A cancel whose rows differ from its bill's only in the sign of the amounts, taken out from among them."""
    billing = [entries for entries in issued.lines.values() if any(entry.billed for entry in entries)]
    reversed_in = [found for entries in billing if (found := _reversals(entries))]
    both_ways = any(len({entry.billed > 0 for entry in entries if entry.billed}) > 1 for entries in billing)
    if not both_ways or 2 * len(reversed_in) <= len(billing):
        return None
    count = min(map(len, reversed_in))
    zeros = [entries for entries in issued.lines.values() if not any(entry.billed for entry in entries)]
    cancel = issued.take([entry for entries in (*reversed_in, *zeros) for entry in entries[-count:]])
    return replace(cancel, is_cancel=True, inference=Inference.REVERSAL)


def _reversals(entries: Sequence[Entry]) -> list[Entry]:
    against = [entry for entry in entries if entry.is_reversed]
    along = [entry for entry in entries if entry.billed and not entry.is_reversed]
    # There cannot be more cancels than bills, so then the bill itself had the wrong sign.
    return along if 0 < len(along) < len(against) else against


def _reversing_others(alike: Sequence[Issued]) -> list[Issued]:
    """The cancels that differ from their bills in date or in the sign of usage, taken out from among their like."""
    cancels, uncancelled = [], {each: each.copies for each in alike if not each.is_cancel}
    for issued in sorted(uncancelled, key=lambda each: (not _is_reversed(each), -each.day, not each.is_negative)):
        for other in uncancelled:
            if (count := min(uncancelled[issued], uncancelled[other])) and _reverses(issued, other):
                cancel = issued.take([entry for entries in issued.lines.values() for entry in entries[:count]])
                cancels.append(replace(cancel, is_cancel=True, inference=Inference.REVERSAL))
                uncancelled[issued] -= count
                uncancelled[other] -= count
    return cancels


def _reverses(issued: Issued, other: Issued) -> bool:
    own, theirs = issued.amounts, other.amounts
    shared = own.keys() & theirs.keys()
    if not shared or any(own[name] * theirs[name] > 0 for name in shared):
        return False
    if any(own[name] == -theirs[name] for name in shared):
        return issued.day >= other.day or _is_reversed(issued) or issued.is_negative
    return issued.used == other.used and _is_reversed(issued)


def _take_original(cancel: Issued, standing: Sequence[Issued]) -> Issued | None:
    """The bill that a cancel reverses, taken out of the standing ones. One that may be its rebill is left."""
    amounts = cancel.amounts

    def opposite(issued: Issued, name: str) -> Entry | None:
        return next((each for each in issued.lines.get(name, ()) if each.billed == -amounts.get(name, 0)), None)

    def numbered_alike(issued: Issued) -> bool:
        return bool(cancel.number) and issued.number == cancel.number

    def likeness(issued: Issued) -> tuple[bool, bool, int, int]:
        matching = sum(bool(opposite(issued, name)) for name in amounts)
        return numbered_alike(issued), bool(matching) and issued.day < cancel.day, matching, -issued.day

    earlier = [issued for issued in standing if issued.lines and issued.day <= cancel.day]
    if not (best := max(earlier, key=likeness, default=None)):
        return None
    exact = likeness(best)[2] == len(amounts)
    rebilled = sum(issued.copies for issued in standing) > 1
    if not (exact or rebilled or numbered_alike(best) or best.day < cancel.day):
        return None
    # A line that the cancel lacks, and that is printed only once for bill and rebill, is the rebill's.
    names = [name for name, entries in best.lines.items() if name in cancel.lines or len(entries) == best.copies]
    taken = [opposite(best, name) or best.lines[name][0] for name in names]
    return best.take(taken)
