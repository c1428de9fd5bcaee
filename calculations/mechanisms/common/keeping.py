"""What the built-in mechanisms' accounts have in common. Each is kept only from its first opening balance."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from calculations.engine import forms
from calculations.engine.accounts import ACCOUNT_ADJUSTMENTS, OPENING_BALANCES, AccountMonth, Books, Entries, Ledger
from calculations.engine.case import Case
from calculations.engine.datasets import Dataset
from calculations.engine.expressions import Basis, Constant, Expr, total
from calculations.engine.mechanism import Account, Need, Recovery
from calculations.engine.months import Month
from calculations.engine.parameters import Parameter, Parameters

_Needs = Callable[[Month, Parameters], Sequence[Need]]


class Keeping:
    """One built-in account: its name, its datasets and its ledgers. `reads` are the datasets behind its months."""

    def __init__(
        self, mechanism: str, short_title: str, name: str, title: str, basis: Basis, reads: Sequence[Dataset]
    ) -> None:
        self.name, self.title, self.basis = name, title, basis
        self.balances, self.adjustments = self.datasets = tuple(
            replace(
                dataset,
                name=f"{mechanism}__{dataset.name}",
                title=f"{short_title}: {dataset.title.lower()}",
                columns=tuple(replace(c, example=name) if c.name == "account" else c for c in dataset.columns),
                occasional=True,
            )
            for dataset in (OPENING_BALANCES, ACCOUNT_ADJUSTMENTS)
        )
        self._reads = (*self.datasets, *reads)

    def history(self, period: Month, parameters: Parameters) -> list[Need]:
        """The data that the account needs: every month of what it reads, since only the data says where it begins."""
        return [Need(dataset, None, optional=True) for dataset in self._reads]

    def declare(
        self,
        work: Callable[[Case], Sequence[AccountMonth]],
        billed: Recovery,
        help: str,
        *,
        rate_needs: _Needs | None = None,
        **more: Any,
    ) -> Account:
        return Account(
            self.name,
            self.title,
            self.history,
            work,
            key=billed.by,
            help=help,
            balances=self.balances,
            adjustments=self.adjustments,
            billed=billed,
            rate_needs=rate_needs or self.history,
            keys=partial(_groups, billed),
            **more,
        )

    def first_month(self, case: Case) -> Month | None:
        return min(case.table(self.balances).partitions, default=None)

    def is_kept(self, case: Case, month: Month) -> bool:
        """Whether it has begun by that month. It warns of adjustments from before it begins, which no rate takes."""
        first = self.first_month(case)
        for row in case.table(self.adjustments).rows:
            if first is None or row["month"] < first:
                case.warn(
                    f"The adjustment for {row['month'].label} ({row.origin}) is not counted, "
                    "as the account has no opening balance by that month."
                )
        return first is not None and first <= month

    def books(self, case: Case, keys: Sequence[str] = ("",)) -> Books:
        books = Books(case, {self.name: lambda: keys}, self.balances, self.adjustments)
        for month in case.table(self.balances).partitions:
            if month <= case.period:
                books.rows(self.balances, month)  # refuses a balance that is for no account or key
        return books

    def ledger(
        self, entries: Entries, owed: Callable[[Month], Expr], billed: Callable[[Month], Expr], key: str = ""
    ) -> Ledger:
        """A ledger that bears no interest."""
        parts = {"owed": owed, "billed": billed, "interest": lambda month: Constant(0)}
        return Ledger(self.name, self.title, key, self.basis, entries, lambda part, month: parts[part](month))


def _groups(billed: Recovery, case: Case) -> Sequence[str]:
    """The codes that the parameters allow in the column by which an account is kept."""
    if not billed.by:
        return [""]
    name = billed.dataset.column(billed.by).keys_of
    return case.parameters.keys(Parameter(name, name, forms.POSITIVE, key=billed.by))


def months_through(ledgers: Iterable[Ledger], last: Month) -> list[AccountMonth]:
    """Every ledger's months. A key whose first balance is later is left out, unless they all are."""
    every = list(ledgers)
    begun = [ledger for ledger in every if ledger.first_month is None or ledger.first_month <= last]
    return [month for ledger in begun or every for month in ledger.through(last)]


def cost_months(parameters: Parameters, lag: Parameter[int], first: Month, month: Month) -> tuple[Month, ...]:
    """The months of cost that belong to a month's bills. Where the lag changes, each still comes exactly once."""
    *earlier, last = (each - parameters.setting(lag, month=each) for each in max(first, month - 12).through(month))
    return (max(earlier) + 1 if earlier else last).through(last)


def unprovided(ledger: Ledger, month: Month, lag: int, due: Callable[[Month], Expr] | None = None) -> Expr:
    """The part of a month's closing balance that the rate `lag` months later is to collect.

    The rates between are set to collect the rest. So each rate takes the changes of every `lag`th month, and a month
    that is restated reaches one of the next `lag` rates. `due` gives what the rates of the account's first months
    were set to collect. The last of those months takes whatever else the opening balance holds.
    """
    first = ledger.through(month)[0].month
    own = first.through(month)[month.since(first) % lag :: lag]
    opening = ledger.part("opening", first)
    changes = [
        ledger.part("closing", each) - (opening if each == first else ledger.part("closing", each - 1)) for each in own
    ]
    if own[0] != first + lag - 1:
        return total([due(own[0]), *changes] if due else changes)
    return total([opening - total(map(due, first.through(own[0] - 1))) if due else opening, *changes])
