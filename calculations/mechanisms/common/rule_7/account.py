"""Each RDM class's account: its shortfall from the target, what the rates billed, and interest."""

from collections.abc import Callable, Sequence
from functools import cache

from calculations.engine.accounts import AccountMonth, Books, Entries, Ledger
from calculations.engine.case import Case
from calculations.engine.expressions import Basis, Constant, Expr, total
from calculations.engine.figures import Figure
from calculations.engine.mechanism import Recovery
from calculations.engine.months import Month
from calculations.engine.numbers import fixed
from calculations.engine.refusals import CaseRefusal
from calculations.mechanisms.common.keeping import Keeping, months_through
from calculations.mechanisms.common.rule_7 import carrying, ledger, tariff
from calculations.mechanisms.common.rule_7.datasets import BILLED, MIGRATIONS, OPENING, RATES, REVENUES, TARGETS
from calculations.mechanisms.common.rule_7.ledger import INTEREST, VARIANCE, Year
from calculations.mechanisms.common.rule_7.revenue import Revenue, Revenues
from calculations.mechanisms.common.rule_7.years import rate_year
from portal.codes import code_key

CORRECTION = (
    "The ledger is kept like every other account, and the workpaper prints it as a schedule. "
    "The same inputs give the same figures."
)
KEEPING = Keeping(
    "rdm",
    "RDM",
    "decoupling",
    "Decoupling account",
    Basis(tariff.TRUE_UP_RULE),
    (TARGETS, REVENUES, MIGRATIONS, RATES, BILLED),
)
RECOVERY = Recovery(BILLED, "amount", ("rdm", "rdm-interim"), "rdm_class")
_BASES = {"owed": Basis(tariff.MONTHLY_RULE), "interest": Basis(tariff.YEAR_END_RULE, tariff.INTEREST_METHOD)}


class _FromYearStart:
    """Entries that begin with a Rate Year. Those of the account, if it is opened later, follow."""

    def __init__(self, first: Month, opening: Callable[[], Expr], entered: Entries | None = None) -> None:
        self._opening, self._entered = opening, entered
        self.starts = [first, *(entered.starts if entered else ())]

    def _kept(self, month: Month) -> Entries | None:
        return self._entered if self._entered and month >= self._entered.starts[0] else None

    def balance(self, month: Month) -> Expr | None:
        if kept := self._kept(month):
            return kept.balance(month)
        return self._opening() if month == self.starts[0] else None

    def adjustment(self, month: Month) -> Expr:
        return kept.adjustment(month) if (kept := self._kept(month)) else Constant(0)

    def no_balance(self, month: Month) -> CaseRefusal:
        return CaseRefusal(f"The Rate Year's ledger begins in {self.starts[0]}, after {month}.")


def _ledger(
    case: Case, name: str, entries: Entries, revenue: Callable[[Month], Revenue], billed: Callable[[Month], Expr | None]
) -> Ledger:
    def formula(part: str, month: Month) -> Expr:
        if part == "owed":
            return revenue(month).target - revenue(month).actual
        if part == "billed":
            return Constant(0) if (amount := billed(month)) is None else amount
        change = own.part("owed", month) - own.part("billed", month) + own.part("adjustment", month)
        return ledger.accrued(case, own.part("opening", month), change, month)

    own = Ledger(KEEPING.name, KEEPING.title, name, KEEPING.basis, entries, formula, _BASES, rounded=("interest",))
    return own


def from_zero(case: Case, year: Year) -> Ledger:
    """An interim's ledger, which starts at zero and has nothing billed or adjusted."""
    by_month = {revenue.month: revenue for revenue in year.months}
    entries = _FromYearStart(year.months[0].month, lambda: Constant(0))
    return _ledger(case, year.name, entries, by_month.__getitem__, lambda month: None)


def from_balance(year: ledger.Account, balance: Expr | None, revenues: Sequence[Revenue]) -> Ledger:
    """A class's ledger over these revenues, from `balance` or else the year's own opening balance."""
    entries = _FromYearStart(revenues[0].month, year.opening if balance is None else lambda: balance)
    return _ledger(year.case, year.name, entries, {each.month: each for each in revenues}.__getitem__, year.billed)


class Ledgers:
    """The classes' ledgers for one case."""

    def __init__(self, case: Case, revenues: Revenues) -> None:
        self._case, self._revenues = case, revenues

    def _books(self) -> Books:
        return KEEPING.books(self._case, self._revenues.classes)

    def of_year(self, year: ledger.Account, last: Month) -> Ledger:
        """A class's ledger from the year's own opening balance, or from the account's if that is kept by then."""
        entered = self._books().entries(KEEPING.name, year.name) if KEEPING.is_kept(self._case, last) else None
        if entered and not entered.starts:
            raise entered.no_balance(last)
        if entered and entered.starts[0] <= year.may:
            return self._compared(self._of(year.name, entered), year.may)
        return self._of(year.name, _FromYearStart(year.may, year.opening, entered), year)

    def _compared(self, own: Ledger, first: Month) -> Ledger:
        """The ledger, with a warning if its Rate Year opens with a balance other than the one last filed."""
        for row in self._case.table(OPENING).partitions.get(first, ()):
            if code_key(row["rdm_class"]) == code_key(own.key) and own.part("opening", first).value != row["balance"]:
                kept, filed = (
                    fixed(each, 2, grouped=True) for each in (own.part("opening", first).value, row["balance"])
                )
                self._case.warn(
                    f"The account of {own.key} opens {first.label} with {kept}, which is used, but {row.origin} gives "
                    f"{filed}. Unless an earlier month was restated or adjusted, check the account's opening balance."
                )
        return own

    def kept(self) -> list[Ledger]:
        books = self._books()
        return [self._of(name, books.entries(KEEPING.name, name)) for name in self._revenues.classes]

    def _of(self, name: str, entries: Entries, only_year: ledger.Account | None = None) -> Ledger:
        case = self._case
        year = cache(lambda months: ledger.Account(case, name, months))

        def billed(month: Month) -> Expr | None:
            return (only_year or year(rate_year(month, case.parameters))).billed(month)

        return _ledger(case, name, entries, lambda month: self._revenues.of(month)[name], billed)


def year_end(own: Ledger, year: Year) -> tuple[list[Figure | AccountMonth], Expr]:
    """The variance and interest figures with the months behind them, and the closing balance."""
    months = [revenue.month for revenue in year.months]
    *_, closing = (own.part("closing", month) for month in months)
    interest = INTEREST.of(total(own.part("interest", month) for month in months), 2, year.name)
    return [VARIANCE.of(year.target - year.actual, 2, year.name), interest, *own.worked_out()], closing


def _work(case: Case) -> Sequence[AccountMonth]:
    return months_through(Ledgers(case, Revenues(case)).kept(), case.period)


ACCOUNT = KEEPING.declare(
    _work,
    RECOVERY,
    "Owed is the target less actual revenue, and billed is what the annual and interim rates collected. Once the "
    "account is kept, each annual rate rests on its balance, in place of the closing balance that was last filed.",
    carry=carrying.with_rates,
)
