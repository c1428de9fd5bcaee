"""An account's schedule as a file, and a closed month's entry in the layout that the general ledger takes."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from calculations.engine.accounts import PARTS
from calculations.reading.writing import guarded, rows_to_csv, rows_to_xlsx
from filings.accounts.journal import Posting
from filings.accounts.models import Book, Close, JournalLayout
from filings.accounts.schedule import origins
from filings.exports.columns import FIXED_TEXT, written
from filings.exports.files import table_file
from filings.exports.models import Layout
from portal.proposals import Verdict
from portal.refusal import Refusal
from portal.utilities.models import Utility


def schedule_file(book: Book, file_type: str, months: tuple[str, str] | None = None) -> bytes:
    """Every month's rows, or those from the first of `months` through the second."""
    header = ["Month", "Key", *(words.capitalize() for words in PARTS.values()), "Closed", "Adjustments carried from"]
    rows = (
        [row.month, row.key, *map(Decimal, row.amounts), "yes" if row.closed else "no", origins(row.figures.carried)]
        for row in (book.rows.filter(month__range=months) if months else book.rows.all())
    )
    return rows_to_xlsx(header, rows, sheet="Account") if file_type == "xlsx" else rows_to_csv(header, rows)


class JournalContent(NamedTuple):
    """What a column of a journal file can hold. `read` is given the close, one of its lines and the date format."""

    label: str
    read: Callable[[Close, Posting, str], str | Decimal | None]


def _net(line: Posting) -> Decimal:
    return Decimal(line.debit) - Decimal(line.credit)


CONTENTS = {
    "entry": JournalContent("Entry number", lambda close, line, style: close.decision.entry),
    "date": JournalContent("Last day of the month", lambda close, line, style: written(close.month.last_day, style)),
    "month": JournalContent("Month, like 2025-01", lambda close, line, style: close.period),
    "account": JournalContent("Ledger account", lambda close, line, style: line.ledger_account),
    "debit": JournalContent("Debit", lambda close, line, style: Decimal(line.debit) or None),
    "credit": JournalContent("Credit", lambda close, line, style: Decimal(line.credit) or None),
    "net": JournalContent("Amount, negative for a credit", lambda close, line, style: _net(line)),
    "size": JournalContent("Amount, with no sign", lambda close, line, style: abs(_net(line))),
    "side": JournalContent("D or C", lambda close, line, style: "D" if _net(line) > 0 else "C"),
    "description": JournalContent("Description", lambda close, line, style: f"{close.book}: {line.description}"),
    FIXED_TEXT: JournalContent("Fixed text", lambda close, line, style: ""),
}


def check_columns(columns: Sequence[Mapping[str, str]]) -> None:
    chosen = {column["content"] for column in columns}
    if "account" not in chosen:
        raise Refusal("One column must hold the ledger account.")
    if not any(needed <= chosen for needed in ({"debit", "credit"}, {"net"}, {"size", "side"})):
        raise Refusal(
            "The file must tell debits from credits. Give each a column, or use an amount that is negative for a "
            "credit, or an amount with a column of D or C."
        )


def layout_of(utility: Utility) -> JournalLayout:
    return JournalLayout.objects.filter(utility=utility).first() or JournalLayout(utility=utility)


def entry_name(close: Close) -> str:
    return f"{close.utility.file_prefix}journal-{close.decision.entry}-{close.period}"


def journal_file(close: Close, *, as_workbook: bool = False) -> tuple[str, bytes]:
    """The name and bytes of a closed month's entry."""
    extension, content = _entries_file(layout_of(close.utility), [close], as_workbook)
    return f"{entry_name(close)}.{extension}", content


def journal_workbook(book: Book) -> bytes:
    """Every entry of an account, oldest first, for an auditor. It has the standard columns, whatever the layout."""
    closes = book.closes.filter(decision__verdict=Verdict.APPROVED).select_related("decision").order_by("period")
    return _entries_file(JournalLayout(utility=book.utility), closes, as_workbook=True)[1]


def journal_csv(utility: Utility, closes: Iterable[Close]) -> bytes:
    """These entries in the standard columns, whatever the utility's layout."""
    return _entries_file(JournalLayout(utility=utility), closes, as_workbook=False)[1]


def _entries_file(layout: JournalLayout, closes: Iterable[Close], as_workbook: bool) -> tuple[str, bytes]:
    file_type = Layout.FileType.XLSX if as_workbook else layout.file_type

    def safe(value: object) -> object:
        return guarded(value) if isinstance(value, str) and file_type != Layout.FileType.XLSX else value

    def cell(column: Mapping[str, str], close: Close, line: Posting) -> object:
        content = column["content"]
        return safe(
            column["text"] if content == FIXED_TEXT else CONTENTS[content].read(close, line, layout.date_format)
        )

    rows = [[cell(column, close, line) for column in layout.columns] for close in closes for line in close.postings]
    header = [str(safe(column["heading"])) for column in layout.columns]
    return table_file(file_type, header, rows, headings=layout.headings)
