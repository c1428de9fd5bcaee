"""A closed month's journal voucher, to print and keep with the books. It is drawn only from what the close fixed."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from reportlab.platypus import Flowable, KeepTogether, Spacer, Table

from calculations.engine.accounts import PARTS
from calculations.engine.months import long_date
from filings.accounts.journal import totals
from filings.accounts.models import Close
from filings.documents.pages import WIDTH, render_pages
from filings.documents.type_setting import (
    CELL,
    CELL_RIGHT,
    CENTERED,
    COLUMN_HEAD,
    COLUMN_HEAD_RIGHT,
    HEADING,
    TITLE,
    ruled,
    text,
)
from portal import clock
from portal.ui.tags import figure


def render_voucher(close: Close) -> bytes:
    utility, entry = close.utility, close.decision.entry
    return render_pages(
        _body(close),
        head=text(utility.name, TITLE),
        foot=text(f"Journal voucher {entry}. Checksum of the close: {close.fingerprint()[:16]}", CELL),
        watermark=["SAMPLE"] if utility.is_sample else [],
        title=f"Journal voucher {entry}",
        author=utility.name,
    )


def _table(head: Sequence[str], rows: Sequence[Sequence[str]], shares: Sequence[float], words: int) -> Table:
    """A table of the voucher. The first `words` columns are text, and the rest are figures."""
    cells = [[text(name, COLUMN_HEAD if at < words else COLUMN_HEAD_RIGHT) for at, name in enumerate(head)]]
    cells += [[text(cell, CELL if at < words else CELL_RIGHT) for at, cell in enumerate(row)] for row in rows]
    return Table(cells, colWidths=[WIDTH * share for share in shares], style=ruled(), repeatRows=1)


def _body(close: Close) -> Iterator[Flowable]:
    decision, lines, summed = close.decision, close.postings, close.summed
    yield Spacer(0, 10)
    yield text(f"Journal voucher {decision.entry}", TITLE)
    yield text(f"{close.book}, month ended {long_date(close.month.last_day)}", CENTERED)
    yield Spacer(0, 10)
    rows = [
        [line.ledger_account, line.description, *(figure(side) if Decimal(side) else "" for side in line[1:3])]
        for line in lines
    ]
    rows.append(["Total", "" if lines else "Nothing moved in this month.", *map(figure, totals(lines))])
    yield _table(["Account", "Description", "Debit, $", "Credit, $"], rows, [0.2, 0.46, 0.17, 0.17], 2)

    yield text("The account, all customers together", HEADING)
    yield text("A positive balance is owed by customers, and is a debit.")
    head = [f"{words.split()[0].capitalize()}, $" for words in PARTS.values()]
    yield _table(head, [[figure(getattr(summed, part)) for part in PARTS]], [1 / len(PARTS)] * len(PARTS), 0)

    yield text(f"Beside the general ledger, {'after' if close.entry_in_ledger else 'before'} this entry", HEADING)
    compared = [figure(each) for each in (close.ledger_balance, close.compared_with, close.difference or "0.00")]
    yield _table(["General ledger, $", "This account, $", "Difference, $"], [compared], [1 / 3] * 3, 0)
    yield Spacer(0, 8)
    if close.reason:
        yield text(f"Explanation: {close.reason}")
    signed = (("Prepared", close.proposed_by, close.proposed_at), ("Closed", decision.by, decision.at))
    yield KeepTogether([text(f"{did} by {who} on {long_date(clock.new_york_date(at))}.") for did, who, at in signed])
