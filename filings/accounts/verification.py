"""What `verify` checks of adjustments, closed months and journal entries."""

from collections.abc import Iterator
from fractions import Fraction

from filings.accounts.journal import totals
from filings.accounts.models import Adjustment, Book, Close
from filings.accounts.schedule import Figures
from portal.audit.models import AuditEntry
from portal.audit.selectors import entries_about
from portal.proposals import PENDING, Verdict
from portal.verifying import check


@check("Closed months and adjustments")
def books() -> Iterator[str]:
    for book in Book.objects.select_related("utility"):
        closes = list(book.closes.select_related("decision", "file"))
        proposals: list[Close | Adjustment] = [*closes, *book.adjustments.select_related("decision", "file")]
        for item in proposals:
            yield from (f"{book.utility}, {item}: {difference}" for difference in _against_the_record(item))
        closed = [close for close in closes if close.state == Verdict.APPROVED]
        for close in closed:
            yield from (f"{book.utility}, {close}: {difference}" for difference in _entry_of(close))
        fixed = [row for close in closed for row in close.figures]
        yield from (f"{book.utility}, {book}: {difference}" for difference in _rows_of(book, fixed))
    for model in (Close, Adjustment):
        held = set(map(str, model.objects.values_list("pk", flat=True)))
        for entry in AuditEntry.objects.filter(subject_type=model._meta.label_lower, action__endswith=".proposed"):
            if entry.subject_id not in held:
                yield f"{entry.utility}: what audit entry {entry.sequence} records has been removed. {entry.summary}"


def _against_the_record(item: Close | Adjustment) -> Iterator[str]:
    entries = {entry.action.partition(".")[2]: entry for entry in entries_about(item)}
    proposed = entries.pop("proposed", None)
    if proposed is None or proposed.details["fingerprint"] != item.fingerprint():
        yield "it is not as it was prepared."
    recorded = [(verdict, entry.actor_id, entry.details.get("entry", "")) for verdict, entry in entries.items()]
    decisions = [] if item.state == PENDING else [item.decision]
    if recorded != [(each.verdict, each.by_id, getattr(each, "entry", "")) for each in decisions]:
        yield "the decision on it is not the one that was recorded."


def _entry_of(close: Close) -> Iterator[str]:
    lines = [line.posting for line in close.journal_lines.all()]
    if lines != close.postings:
        yield "its journal entry is not the one that was approved."
    debits, credits = totals(lines)
    if debits != credits:
        yield f"its debits are {debits}, and its credits {credits}."


def _rows_of(book: Book, fixed: list[Figures]) -> Iterator[str]:
    served = [row.figures for row in book.rows.filter(closed=True)]
    for month in sorted({row.month for row in set(served) ^ set(fixed)}):
        yield f"{month} is not shown as it was closed."
    if book.closed_through != (last := fixed[-1].month if fixed else ""):
        yield f"it is shown as closed through {book.closed_through or 'no month'}, not {last or 'no month'}."
    balances: dict[str, Fraction] = {}
    for row in fixed:
        if not row.adds_up or Fraction(row.opening) != balances.get(row.key, Fraction(row.opening)):
            yield f"{f'{row.month} {row.key}'.strip()} does not follow from the month before it and its own figures."
        balances[row.key] = Fraction(row.closing)
