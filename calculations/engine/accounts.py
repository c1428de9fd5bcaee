"""Accounts: what customers owe the utility, month by month. Below zero, it is what the utility owes them."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple, Protocol

from calculations.engine.case import Case
from calculations.engine.datasets import Column, Dataset, Kind, month_column
from calculations.engine.expressions import Basis, Constant, Expr, Operation, Rounded, Step
from calculations.engine.months import Month
from calculations.engine.refusals import CaseRefusal
from calculations.engine.rows import Rows
from calculations.engine.tables import Row
from calculations.engine.units import DOLLARS
from portal.codes import code_key

PARTS = {
    "opening": "opening balance",
    "owed": "owed",
    "billed": "billed",
    "adjustment": "adjustments",
    "interest": "interest",
    "closing": "closing balance",
}
FORMULA_PARTS = ("owed", "billed", "interest")
CENTS = 2
_CHANGES = (("+", "owed"), ("-", "billed"), ("+", "adjustment"), ("+", "interest"))
_NOTHING = Constant(0)

_ACCOUNT = Column("account", Kind.CODE, "The account's name.", example="recovery", verbatim=True)
_KEY = Column("key", Kind.CODE, "The class or group, where the account is kept for each.", optional=True)
OPENING_BALANCES = Dataset(
    "opening_balances",
    "Opening balances",
    "What customers owed at the start of a month. Later months follow from it.",
    (
        *(month_column("The month that opens with this balance."), _ACCOUNT, _KEY),
        Column("balance", Kind.NUMBER, "Negative if it is owed to customers.", "-4210.77", DOLLARS),
    ),
    key=("month", "account", "key"),
)
ACCOUNT_ADJUSTMENTS = Dataset(
    "account_adjustments",
    "Account adjustments",
    "Ordered refunds, write-offs and corrections, one row an adjustment.",
    (
        *(month_column("The month in which it is posted."), _ACCOUNT, _KEY),
        Column("amount", Kind.NUMBER, "Negative if it lowers what customers owe.", "-1500.00", DOLLARS),
        Column("reason", Kind.TEXT, "Why it was made.", example="Ordered refund", verbatim=True),
    ),
)


class AccountMonth(NamedTuple):
    """One month of an account, for one key. closing = opening + owed − billed + adjustment + interest."""

    account: str
    key: str
    month: Month
    opening: Step
    owed: Step
    billed: Step
    adjustment: Step
    interest: Step
    closing: Step


class Entries(Protocol):
    """The balances and adjustments that were entered for one account and key."""

    @property
    def starts(self) -> Sequence[Month]:
        """The months that have an entered balance, oldest first."""

    def balance(self, month: Month) -> Expr | None: ...

    def adjustment(self, month: Month) -> Expr: ...

    def no_balance(self, month: Month) -> CaseRefusal: ...


class _Known(NamedTuple):
    month: Month
    label: str
    parts: dict[str, Step]


def _count(month: Month) -> int:
    """The month as a count of months, since a number is quicker to look up."""
    return month.year * 12 + month.number


class Ledger:
    """One account and key. Each part of a month is worked out once, when it is first asked for.

    `formula` gives a month's unrounded `owed`, `billed` or `interest`, and may itself ask for other parts. Those
    named in `rounded` are then rounded to cents. `bases` has the parts that rest on something other than `basis`.
    """

    def __init__(
        self,
        account: str,
        title: str,
        key: str,
        basis: Basis,
        entries: Entries,
        formula: Callable[[str, Month], Expr],
        bases: Mapping[str, Basis] | None = None,
        rounded: Collection[str] = FORMULA_PARTS,
    ) -> None:
        self.account, self.key, self._entries, self._formula, self._rounded = account, key, entries, formula, rounded
        self._bases = {**dict.fromkeys(PARTS, basis), **(bases or {})}
        self._names = {part: f"{title}: {words}, {key + ', ' if key else ''}" for part, words in PARTS.items()}
        self._months: dict[int, _Known] = {}

    @property
    def first_month(self) -> Month | None:
        """The first month that has an entered balance."""
        return next(iter(self._entries.starts), None)

    def part(self, name: str, month: Month) -> Step:
        if (known := self._months.get(count := _count(month))) is None:
            known = self._months[count] = _Known(month, str(month), {})
        parts = known.parts
        if name not in parts:
            identity = "account", self.account, name, self.key, known.label
            parts[name] = Step(
                self._names[name] + known.label, self._work(name, month), DOLLARS, self._bases[name], identity
            )
        return parts[name]

    def through(self, last: Month) -> list[AccountMonth]:
        """Every month from the first entered balance through `last`."""
        self.part("closing", last)
        for month in self._entries.starts[0].through(last):
            self.part("closing", month)
        return [each for each in self.worked_out() if each.month <= last]

    def worked_out(self) -> list[AccountMonth]:
        """The months whose closing balance has been asked for so far, oldest first."""
        months = (self._months[count] for count in sorted(self._months))
        return [
            AccountMonth(self.account, self.key, month, **parts) for month, _, parts in months if "closing" in parts
        ]

    def _work(self, name: str, month: Month) -> Expr:
        if name == "opening":
            return self._opening(month)
        if name == "adjustment":
            return self._entries.adjustment(month)
        if name == "closing":
            balance: Expr = self.part("opening", month)
            for sign, part in _CHANGES:
                balance = Operation(sign, balance, self.part(part, month))
            return balance
        amount = self._formula(name, month)
        return Rounded(amount, CENTS) if name in self._rounded else amount

    def _opening(self, month: Month) -> Expr:
        if (entered := self._entries.balance(month)) is not None:
            return entered
        before = _count(month) - 1
        if before not in self._months or "closing" not in self._months[before].parts:
            start = max((start for start in self._entries.starts if start < month), default=None)
            if start is None:
                raise self._entries.no_balance(month)
            # Oldest first, so that ten years go no deeper than one month.
            for earlier in start.through(month - 1):
                self.part("closing", earlier)
        return self._months[before].parts["closing"]


def compared_key(key: str | None) -> tuple[str, ...]:
    """A key such as `WEST/primary`, in a form for comparing part by part."""
    return tuple(map(code_key, key.split("/"))) if key else ()


class Books:
    """A case's opening balances and adjustments, sorted by account and key.

    `accounts` gives each account's keys; one that has none gives `[""]`. A row for any other is refused when its month
    is read, since its money would be lost.
    """

    def __init__(
        self,
        case: Case,
        accounts: Mapping[str, Callable[[], Sequence[str]]],
        balances: Dataset = OPENING_BALANCES,
        adjustments: Dataset = ACCOUNT_ADJUSTMENTS,
    ) -> None:
        self.case, self.balances, self.adjustments, self._accounts = case, balances, adjustments, accounts
        self._sorted: dict[tuple[str, int], dict[object, list[Row]]] = {}
        self._starts: dict[object, set[Month]] = {}
        for row in case.table(balances).rows:
            self._starts.setdefault(_owner(row["account"], row["key"]), set()).add(row["month"])

    def entries(self, account: str, key: str = "") -> Entries:
        return _Entered(self, account, key, sorted(self._starts.get(_owner(account, key), ())))

    def rows(self, dataset: Dataset, month: Month) -> Mapping[object, list[Row]]:
        identity = (dataset.name, _count(month))
        if identity not in self._sorted:
            rows, found = self.case.find(dataset, month), dict[object, list[Row]]()
            rows.check_known("account", list(self._accounts), "The clause")
            for row in rows:
                found.setdefault(_owner(row["account"], row["key"]), []).append(row)
            for account, keys in self._accounts.items():
                if own := rows.where(account=account):
                    _check_keys(own, account, keys())
            self._sorted[identity] = found
        return self._sorted[identity]


def _owner(account: str, key: str | None) -> object:
    return code_key(account), compared_key(key)


def _check_keys(rows: Rows, account: str, keys: Sequence[str]) -> None:
    known = set(map(compared_key, keys))
    for row in rows:
        if compared_key(row["key"]) not in known:
            found = f"the key {row['key']!r}" if row["key"] else "no key"
            right = f"Its keys are {', '.join(keys)}." if any(keys) else "It has no keys, so leave that cell empty."
            raise rows.refusal(f"has {found} for the account {account} ({row.origin}). {right}")


class _Entered:
    def __init__(self, books: Books, account: str, key: str, starts: Sequence[Month]) -> None:
        self._books, self._owner, self.starts = books, _owner(account, key), starts
        self._criteria = {"account": account, **({"key": key} if key else {})}

    def _rows(self, dataset: Dataset, month: Month) -> Rows | None:
        rows = self._books.rows(dataset, month).get(self._owner)
        return Rows(dataset, rows, (month,), self._criteria) if rows else None

    def balance(self, month: Month) -> Expr | None:
        rows = self._rows(self._books.balances, month)
        if rows and len(rows) > 1:
            raise rows.refusal(f"has {len(rows)} balances for {rows.scope}. Keep one.")
        return rows.cell("balance") if rows else None

    def adjustment(self, month: Month) -> Expr:
        rows = self._rows(self._books.adjustments, month)
        return rows.sum("amount") if rows else _NOTHING

    def no_balance(self, month: Month) -> CaseRefusal:
        self._books.rows(self._books.balances, month)
        rows = Rows(self._books.balances, (), criteria=self._criteria)
        return rows.refusal(f"has no balance for {rows.scope} at or before {month}. Enter one, even if it is zero.")
