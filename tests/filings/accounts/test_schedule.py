from fractions import Fraction
from random import Random
from types import SimpleNamespace

import pytest

from calculations.engine.accounts import AccountMonth
from calculations.engine.months import Month
from filings.accounts.journal import postings
from filings.accounts.schedule import open_months

FIRST, KEYS = Month(2020, 1), ("homes", "shops")
NUMBERS = {"balance": "186", "owed": "555", "billed": "440", "adjustment": "449", "interest": "419"}


def worked(data, openings, last):
    """A plain ledger, with 1% interest on each opening balance."""
    for key in KEYS:
        balance = None
        for month in FIRST.through(last):
            opening, (owed, billed, adjustment) = openings.get((key, month), balance), data[key, month]
            interest = Fraction(int(opening), 100)
            balance = opening + owed - billed + adjustment + interest
            parts = (opening, owed, billed, adjustment, interest, balance)
            yield AccountMonth("fund", key, month, *(SimpleNamespace(value=value) for value in parts))


@pytest.mark.parametrize("seed", range(3))
def test_closed_months_and_their_entries_always_lead_to_todays_balance(seed):
    random, data, closed, ledger = Random(seed), {}, [], Fraction()
    openings = {(key, FIRST): Fraction() for key in KEYS}

    def amounts():
        return [Fraction(random.randint(-90_000, 90_000), 100) for _ in range(3)]

    for month in FIRST.through(FIRST + 35):
        data |= {(key, month): amounts() for key in KEYS}
        data[random.choice(list(data))] = amounts()
        if closed and random.random() < 0.2:
            openings[random.choice(list(data))] = amounts()[0]
        engine = list(worked(data, openings, month))
        rows = open_months(engine, closed).rows
        assert all(row.adds_up for row in rows)
        assert {row.key: Fraction(row.closing) for row in rows} == {each.key: each.closing.value for each in engine}
        if random.random() < 0.8:
            closing = rows[: len(KEYS)]
            assert sum(Fraction(row.opening) for row in closing) == ledger
            own = [line for line in postings(closing, NUMBERS) if line.ledger_account == "186"]
            ledger += sum(Fraction(line.debit) - Fraction(line.credit) for line in own)
            assert sum(Fraction(row.closing) for row in closing) == ledger
            closed += closing
