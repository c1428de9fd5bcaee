"""Finding one account's balance in a report from the general ledger."""

from decimal import Decimal

from django.core.files import File

from calculations.engine.datasets import Column, Dataset, Kind
from calculations.engine.tables import Table
from calculations.engine.units import DOLLARS
from calculations.inputs import frames
from calculations.reading import NeedsAnswers, Source
from portal.refusal import Refusal

MOST_BYTES = 1_000_000  # It is read while the person waits.
_ACCOUNT = Column("account", Kind.TEXT, verbatim=True)
_BALANCE = Column("balance", Kind.NUMBER, unit=DOLLARS, optional=True)
_DEBIT, _CREDIT = (Column(name, Kind.NUMBER, unit=DOLLARS, optional=True) for name in ("debit", "credit"))
_REPORT = Dataset("The report", "The report", "", (_ACCOUNT, _BALANCE, _DEBIT, _CREDIT), partition="account")
_ADVICE = "It needs a column headed Account, and either one headed Balance or two headed Debit and Credit."


def balance_in(report: "File[bytes]", number: str) -> Decimal:
    """One account's balance in a ledger's report, positive for a debit.

    A row's account is that number, alone or followed by its name.
    """
    if report.size > MOST_BYTES:
        raise Refusal(f"{report.name} is over 1 MB. Type the balance, and the file is kept as evidence.")
    report.seek(0)
    try:
        table = frames.table_of(_REPORT, frames.read(_REPORT, [Source(report.name or "", report.read())])[0])
    except NeedsAnswers:
        raise Refusal(f"{report.name} cannot be read without guessing. {_ADVICE} Or type the balance.") from None
    except Refusal as refusal:
        raise Refusal(f"{refusal}\n{_ADVICE} Or type the balance.") from None
    assert isinstance(table, Table)
    rows = [row for row in table.rows if f"{row['account']} ".casefold().startswith(f"{number} ".casefold())]
    if len(rows) != 1:
        raise Refusal(f"{report.name} has {len(rows) or 'no'} rows for account {number}. Type its balance.")
    balance, debit, credit = (rows[0][column.name] for column in (_BALANCE, _DEBIT, _CREDIT))
    if balance is None and debit is None and credit is None:
        raise Refusal(f"{report.name} gives no balance for account {number}. {_ADVICE} Or type the balance.")
    return Decimal((debit or 0) - abs(credit or 0) if balance is None else balance)
