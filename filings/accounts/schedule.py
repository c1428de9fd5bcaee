"""An account's rows as people see them: closed months as they were closed, and open ones on today's data.

Where today's data would change a closed month, the difference is carried into the first open month's adjustments. So
no closed row ever changes, each month opens with the last one's closing balance, and open balances are the engine's.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from calculations.engine.accounts import CENTS, PARTS, AccountMonth
from calculations.engine.months import Month, months_in_words
from calculations.engine.numbers import fixed
from portal.refusal import Refusal

# What each part does to the balance. The `opening` that moves a balance is one that was entered.
SIGNS = {"opening": 1, "owed": 1, "billed": -1, "adjustment": 1, "interest": 1}
CHANGES = ("owed", "billed", "adjustment", "interest")

# By key, then by month and part.
_Effects = defaultdict[str, defaultdict[tuple[str, str], Fraction]]


class Carried(NamedTuple):
    """What one part of a `month` adds to a balance, beyond what the closed months hold of it."""

    month: str
    part: str
    amount: str

    @property
    def label(self) -> str:
        what = "opening balance entered" if self.part == "opening" else f"{PARTS[self.part]} restated"
        return f"{Month.parse(self.month).label}, {what}"


class Figures(NamedTuple):
    """One month and key, in dollars. `adjustment` includes all that is `carried`."""

    month: str
    key: str
    opening: str
    owed: str
    billed: str
    adjustment: str
    interest: str
    closing: str
    carried: Sequence[Carried] = ()

    @classmethod
    def read(cls, stored: Sequence[Any]) -> "Figures":
        plain = cls._make(stored)
        return plain._replace(carried=tuple(map(Carried._make, plain.carried)))

    def effect(self, part: str) -> Fraction:
        """What one of the month's own parts adds to the balance."""
        carried = sum(Fraction(each.amount) for each in self.carried) if part == "adjustment" else 0
        return Fraction(getattr(self, part)) * SIGNS[part] - carried

    @property
    def adds_up(self) -> bool:
        change = sum(Fraction(getattr(self, part)) * SIGNS[part] for part in CHANGES)
        return Fraction(self.opening) + change == Fraction(self.closing)


def total(amounts: Iterable[str]) -> str:
    return fixed(sum(map(Fraction, amounts), Fraction()), CENTS)


def together(rows: Sequence[Figures]) -> Figures:
    """The keys of one month, added up."""
    sums = [total(getattr(row, part) for row in rows) for part in PARTS]
    return Figures._make([rows[0].month, "", *sums, tuple(each for row in rows for each in row.carried)])


def origins(carried: Iterable[Carried]) -> str:
    return months_in_words(Month.parse(each.month) for each in carried)


class OpenMonths(NamedTuple):
    """The months of an account that are not yet closed.

    `waiting` is what the first open month will carry, while that month cannot be worked out yet.
    """

    rows: list[Figures]
    waiting: list[Carried]


def open_months(worked: Sequence[AccountMonth], closed: Sequence[Figures]) -> OpenMonths:
    """The rows that follow the `closed` ones, which are oldest first. `worked` is every month that the engine gave."""
    months, now, posted = sorted({each.month for each in worked}), _effects_today(worked), _effects_posted(closed)
    first = Month.parse(closed[-1].month) + 1 if closed else months[0]
    if closed and months[0] > Month.parse(closed[0].month):
        raise Refusal(
            f"The account was closed from {Month.parse(closed[0].month).label}, but its first opening balance is now "
            f"that of {months[0].label}. Put the earlier one back."
        )
    if months[-1] < first - 1:
        return OpenMonths([], [])
    rows, waiting = [], []
    balances = {row.key: Fraction(row.closing) for row in closed}
    for key in dict.fromkeys([*(each.key for each in worked), *balances]):
        own = now[key]
        earlier = sorted(place for place in {*own, *posted[key]} if place[0] < str(first))
        carried = [Carried(*place, _cents(gap)) for place in earlier if (gap := own[place] - posted[key][place])]
        balance = balances.get(key, Fraction()) if closed else own.pop((str(first), "opening"), Fraction())
        for month in map(str, first.through(months[-1])):
            if entered := own[month, "opening"]:
                carried.append(Carried(month, "opening", _cents(entered)))
            owed, billed, adjustment, interest = (own[month, part] for part in CHANGES)
            adjustment += sum(Fraction(each.amount) for each in carried)
            closing = balance + owed + billed + adjustment + interest
            amounts = map(_cents, (balance, owed, -billed, adjustment, interest, closing))
            rows.append(Figures._make([month, key, *amounts, tuple(carried)]))
            balance, carried = closing, []
        waiting += carried
    return OpenMonths(sorted(rows, key=lambda row: row.month), waiting)


def _effects_today(worked: Sequence[AccountMonth]) -> _Effects:
    effects: _Effects = defaultdict(lambda: defaultdict(Fraction))
    balances: dict[str, Fraction] = {}
    for each in sorted(worked, key=lambda each: each.month):
        for part, sign in SIGNS.items():
            effects[each.key][str(each.month), part] = getattr(each, part).value * sign
        effects[each.key][str(each.month), "opening"] -= balances.get(each.key, 0)
        balances[each.key] = each.closing.value
    return effects


def _effects_posted(closed: Sequence[Figures]) -> _Effects:
    effects: _Effects = defaultdict(lambda: defaultdict(Fraction))
    for row in closed:
        for part in SIGNS if row.month == closed[0].month else CHANGES:
            effects[row.key][row.month, part] += row.effect(part)
        for each in row.carried:
            effects[row.key][each.month, each.part] += Fraction(each.amount)
    return effects


def _cents(amount: Fraction) -> str:
    if (amount * 10**CENTS).denominator != 1:
        raise Refusal("An amount in the account has a fraction of a cent. Enter it in whole cents.")
    return fixed(amount, CENTS)
