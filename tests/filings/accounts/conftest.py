from datetime import date
from decimal import Decimal

import pytest

from calculations.engine.months import Month
from filings.accounts import closes, services
from filings.accounts.declared import declared_accounts
from filings.accounts.models import Book
from portal import clock
from portal.jobs import run_pending
from tests.tariff_setup import change_parameters

NUMBERS = {"balance": "186", "owed": "555", "billed": "440", "adjustment": "449", "interest": "419"}


class Keeper:
    """An office with one account."""

    def __init__(self, office):
        self.office, self.utility, self.staff, self.supervisor = office, office.utility, office.staff, office.supervisor

    @property
    def book(self):
        run_pending()
        return Book.objects.get(utility=self.utility)

    def open(self, month, balances):
        (declared,) = declared_accounts(self.utility)
        balances = {key: Decimal(amount) for key, amount in balances.items()}
        book = services.open_account(declared=declared, actor=self.staff, month=Month.parse(month), balances=balances)
        services.set_ledger_accounts(book=book, actor=self.staff, numbers=NUMBERS)

    def bill(self, month, amount="99750.00"):
        self.office.upload("ppac_billed", "month,amount,kwh", f"{month},{amount},9500000")

    def rows(self):
        return [(row.month, *filter(None, [row.key]), *row.amounts) for row in self.book.rows.all()]

    def prepare(self, month, ledger_balance, **options):
        month, balance = Month.parse(month), Decimal(ledger_balance)
        return closes.prepare_close(book=self.book, actor=self.staff, month=month, ledger_balance=balance, **options)

    def close(self, month, ledger_balance):
        close = self.prepare(month, ledger_balance)
        closes.CLOSES.decide(close, actor=self.supervisor, approve=True)
        return type(close).objects.get(pk=close.pk)


@pytest.fixture
def may():
    with clock.set_to(date(2025, 5, 10)):
        yield


@pytest.fixture
def keeper(may, office):
    return Keeper(office)


@pytest.fixture
def village(keeper, ppac):
    """$1,000 at the start of January. Each month to March owes 300,000 − 9,500,000 × 0.021 and bills 99,750."""
    change_parameters(ppac.utility, {"base_cost_sales": "0.021"}, date(2020, 1, 1))
    header = "month,supplier,source,charge,amount,kwh"
    months = Month(2024, 12).through(Month(2025, 3))
    ppac.upload("power_costs", header, *(f"{month},Sample Power,base,energy,300000.00,10000000" for month in months))
    ppac.upload("ppac_billed", "month,amount,kwh", *(f"{month},99750.00,9500000" for month in months[1:]))
    keeper.open("2025-01", {"": "1000"})
    return keeper
