"""The sample utilities' accounts: the steps that open and close them, and the playing of those steps."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from django.core.files.base import ContentFile

from calculations.engine.months import Month
from calculations.engine.parameters import ParameterRow
from calculations.tariffs import services as tariffs
from calculations.tariffs.models import Change
from filings.accounts import closes, services
from filings.accounts.declared import declared_accounts
from filings.accounts.schedule import total
from filings.accounts.working import refresh_books
from portal.utilities.models import User, Utility

CLOSE_DAY = 14
LEDGER_ACCOUNTS = {"balance": "182.3", "owed": "407.4", "billed": "407.3", "adjustment": "449.1", "interest": "419"}


@dataclass(frozen=True)
class OpenAccount:
    """Keep a mechanism's account from a balance of zero. `values` are parameters that stand from `since`."""

    day: date
    mechanism: str
    first: Month
    values: Mapping[str, str] = field(default_factory=dict)
    since: date = date.min


@dataclass(frozen=True)
class CloseMonth:
    """Prepare a month beside a trial balance that agrees. Unless it is left `waiting`, close it."""

    day: date
    mechanism: str
    month: Month
    waiting: bool = False


def close_day(month: Month) -> date:
    return (month + 1).first_day.replace(day=CLOSE_DAY)


def last_to_close(today: date) -> Month:
    month = Month.of(today) - 1
    return month if close_day(month) < today else month - 1


def last_closes(mechanism: str, today: date, count: int, *, last_waits: bool = False) -> Iterator[CloseMonth]:
    last = last_to_close(today)
    for month in (last - (count - 1)).through(last):
        yield CloseMonth(close_day(month), mechanism, month, waiting=last_waits and month == last)


def open_account(step: OpenAccount, utility: Utility, staff: User, supervisor: User) -> None:
    declared = next(each for each in declared_accounts(utility) if each.mechanism.name == step.mechanism)
    balances = dict.fromkeys(declared.keys(step.first), Decimal())
    book = services.open_account(declared=declared, actor=staff, month=step.first, balances=balances)
    services.set_ledger_accounts(book=book, actor=staff, numbers=LEDGER_ACCOUNTS)
    if rows := [ParameterRow(name, "", value, step.since) for name, value in step.values.items()]:
        tariffs.propose_parameters(utility=utility, actor=staff, rows=rows, reason="Sample values.")
        tariffs.approve_changes(
            utility=utility, actor=supervisor, changes=Change.objects.filter(utility=utility).pending()
        )


def close_month(step: CloseMonth, utility: Utility, staff: User, supervisor: User) -> None:
    refresh_books(utility)
    book = utility.books.get(mechanism=step.mechanism)
    opening = total(row.figures.opening for row in book.rows.filter(month=str(step.month)))
    report = f"Account,Name,Balance\n{LEDGER_ACCOUNTS['balance']},Sample deferral account,{opening}\n"
    close = closes.prepare_close(
        book=book,
        actor=staff,
        month=step.month,
        ledger_balance=Decimal(opening),
        entry_in_ledger=False,
        report=ContentFile(report.encode(), f"sample-trial-balance-{step.month}.csv"),
    )
    if not step.waiting:
        closes.CLOSES.decide(close, actor=supervisor, approve=True)
