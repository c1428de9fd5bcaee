"""Opening an account, and setting how its entries reach the general ledger."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

from django.db import transaction

from calculations.engine.accounts import CENTS
from calculations.engine.datasets import Dataset
from calculations.engine.months import Month
from calculations.engine.numbers import fixed
from calculations.inputs.models import Mode
from calculations.inputs.services import import_files
from calculations.reading import Source
from calculations.reading.writing import rows_to_csv
from filings.accounts.declared import Declared
from filings.accounts.files import check_columns
from filings.accounts.models import Book, JournalLayout
from filings.accounts.schedule import CHANGES
from filings.accounts.working import book_of, new_book
from portal.audit.services import record
from portal.refusal import Refusal
from portal.utilities.access import EDITORS, PREPARERS, require_role
from portal.utilities.locking import lock_utility
from portal.utilities.models import User, Utility


def add_rows(utility: Utility, actor: User, dataset: Dataset, name: str, rows: Sequence[Mapping[str, object]]) -> None:
    """Save rows as a version of a dataset, beside those that it holds."""
    source = Source(f"{name}.csv", rows_to_csv(list(rows[0]), (list(row.values()) for row in rows)))
    import_files(utility=utility, actor=actor, dataset=dataset, sources=[source], mode=Mode.ADD)


@transaction.atomic
def open_account(*, declared: Declared, actor: User, month: Month, balances: Mapping[str, Decimal]) -> Book:
    """Begin to keep an account. `balances` is what customers owed, by key, as that month began."""
    utility, account = declared.utility, declared.account
    lock_utility(utility)
    require_role(utility=utility, actor=actor, roles=PREPARERS)
    if first := declared.first_month():
        raise Refusal(f"The {account.title} is already open, from {first.label}.")
    if set(balances) != set(keys := declared.keys(month)):
        raise Refusal(f"In {month.label} the account needs a balance for each of: {', '.join(keys)}.")
    rows = [
        {"month": month, "account": account.name, "key": key, "balance": fixed(balance, CENTS)}
        for key, balance in balances.items()
    ]
    add_rows(utility, actor, account.balances, "Opening balances", rows)
    book = book_of(declared) or new_book(declared)
    summary, details = f"Opened the {book} from {month.label}", {"balances": balances}
    record(utility=utility, actor=actor, action="account.opened", subject=book, summary=summary, details=details)
    return book


@transaction.atomic
def set_ledger_accounts(*, book: Book, actor: User, numbers: Mapping[str, str], close_day: int = 15) -> None:
    """Set the ledger accounts that an account's journal entries post to.

    `numbers` has the `balance` and each part that changes it. Entries already prepared keep the numbers they had.
    """
    lock_utility(book.utility)
    require_role(utility=book.utility, actor=actor, roles=EDITORS)
    chosen = {name: numbers.get(name, "").strip() for name in ("balance", *CHANGES)}
    if not all(number and number.isprintable() for number in chosen.values()):
        raise Refusal("Give an account number for the balance, and one for each thing that changes it.")
    if chosen["balance"] in (chosen[part] for part in CHANGES):
        raise Refusal("The balance needs a ledger account of its own, or its entries would cancel out.")
    book.refresh_from_db()
    details = {"before": book.ledger_accounts, "after": chosen, "close_day": close_day}
    book.ledger_accounts, book.close_day = chosen, close_day
    book.save(update_fields=["ledger_accounts", "close_day"])
    summary = f"Set the ledger accounts of the {book}"
    record(utility=book.utility, actor=actor, action="account.numbered", subject=book, summary=summary, details=details)


@transaction.atomic
def set_journal_layout(
    *, utility: Utility, actor: User, file_type: str, date_format: str, headings: bool, columns: list[dict[str, str]]
) -> None:
    lock_utility(utility)
    require_role(utility=utility, actor=actor, roles=EDITORS)
    check_columns(columns)
    chosen = {"file_type": file_type, "date_format": date_format, "headings": headings, "columns": columns}
    layout, _ = JournalLayout.objects.update_or_create(utility=utility, defaults=chosen)
    summary = "Set the layout of journal files"
    record(utility=utility, actor=actor, action="journal.layout_set", subject=layout, summary=summary, details=chosen)
