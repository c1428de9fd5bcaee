"""The journal entry of a month: each movement of the account, against the ledger account that the utility chose."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from calculations.engine.accounts import CENTS, PARTS
from calculations.engine.numbers import fixed
from filings.accounts.schedule import CHANGES, SIGNS, Figures, origins, total

_ZERO = fixed(0, CENTS)


class Posting(NamedTuple):
    """A line of an entry. One of `debit` and `credit` is zero, and neither is negative."""

    ledger_account: str
    debit: str
    credit: str
    description: str


def postings(rows: Sequence[Figures], numbers: Mapping[str, str]) -> list[Posting]:
    """Debit before credit. `numbers` has the ledger account of the `balance`, and the other side of each change."""
    lines = []
    for row in rows:
        for part, amount, words in _movements(row):
            sides = numbers["balance"], numbers["adjustment" if part == "opening" else part]
            debited, credited = sides if amount > 0 else sides[::-1]
            size, description = fixed(abs(amount), CENTS), f"{words}, {row.key}" if row.key else words
            if amount:
                lines += [Posting(debited, size, _ZERO, description), Posting(credited, _ZERO, size, description)]
    return lines


def _movements(row: Figures) -> Iterator[tuple[str, Fraction, str]]:
    for part in CHANGES:
        yield part, row.effect(part), PARTS[part].capitalize()
    for part in SIGNS:
        if carried := [each for each in row.carried if each.part == part]:
            what = "Opening balance entered" if part == "opening" else f"{PARTS[part].capitalize()}, restated"
            yield part, Fraction(total(each.amount for each in carried)), f"{what} for {origins(carried)}"


def totals(lines: Sequence[Posting]) -> tuple[str, str]:
    """Of the debits, and of the credits."""
    return total(line.debit for line in lines), total(line.credit for line in lines)
