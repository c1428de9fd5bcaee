"""The datasets that a scenario must extend, and the ways in which each can be."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from calculations.definitions import DefinedMechanism
from calculations.engine.datasets import Column, Dataset, Kind
from calculations.engine.mechanism import Account, Forecast, Mechanism, Need, Recovery
from calculations.engine.months import Month
from calculations.engine.parameters import Parameters
from calculations.engine.refusals import CaseRefusal
from calculations.engine.units import DOLLARS
from calculations.inputs.selectors import held_slices
from calculations.runs.frozen import account_needs
from calculations.tariffs.selectors import parameter_rows
from filings.outlook.family import Family, recoveries_of
from portal.utilities.models import Utility

OWN, RATE, LAST_YEAR, LATEST, NOTHING = "own", "rate", "last_year", "latest", "nothing"
BILLED = "billed"  # names the change in the columns that hold what was billed
_BASES = {
    RATE: "Rate × forecast sales",
    LAST_YEAR: "The same month last year",
    LATEST: "The latest actual month",
    NOTHING: "Nothing, unless I upload it",
}
_RUN_OF_MONTHS = 3  # an optional dataset that has this many in a row is taken to come every month


class Choice(NamedTuple):
    """How one dataset is extended. `changes` are percentages, as text, by the names in `Input.changes`."""

    basis: str
    changes: Mapping[str, str]

    def factor(self, name: str) -> Decimal:
        return 1 + Decimal(self.changes.get(name, 0)) / 100


@dataclass
class Input:
    """A dataset that the coming periods read. `held` has its months with actual rows, oldest first."""

    dataset: Dataset
    held: Sequence[Month]
    required: bool = False
    opens: bool = False  # staff enter some of it only for the time before their first filing
    own: Forecast | None = None
    recoveries: list[Recovery] = field(default_factory=list)

    @property
    def bases(self) -> dict[str, str]:
        """The bases on which it can be forecast, in words, with the default first."""
        names = [LAST_YEAR, LATEST, NOTHING] if self._recurs else [NOTHING, LAST_YEAR, LATEST]
        if self.own:
            return {OWN: self.own.title} | {name: _BASES[name] for name in names}
        return {name: _BASES[name] for name in ([RATE, *names] if self.recoveries else names)}

    @property
    def default(self) -> Choice:
        return Choice(next(iter(self.bases)), {})

    @property
    def changes(self) -> dict[str, str]:
        """What can be raised or lowered, in words. Dollars and kWh move apart, or a cost per kWh could never change."""
        columns: dict[str, list[Column]] = {}
        for column in self.dataset.columns:
            if column.kind == Kind.NUMBER and not self.is_carried(column):
                columns.setdefault(self.change_of(column), []).append(column)
        return {name: _change_in_words(name, own) for name, own in columns.items()}

    def change_of(self, column: Column) -> str:
        """Columns of one unit change together, except several required amounts, such as a target and the actual."""
        billed = {each.column for each in self.recoveries}
        if column.name in billed:
            return BILLED
        amounts = [c for c in self.dataset.columns if c.unit == DOLLARS and not c.optional and c.name not in billed]
        return column.name if not column.unit or (column in amounts and len(amounts) > 1) else column.unit

    def is_carried(self, column: Column) -> bool:
        """Whether it is an amount due, which stands beside what was billed and comes from that month's statement."""
        return self.opens and column.optional and self.change_of(column) == DOLLARS

    @property
    def _recurs(self) -> bool:
        """Whether its rows come again each year.

        A row with a second month, such as the end of a customer's move, is an event that does not come again.
        """
        if self.required or self.recoveries:
            return True
        latest = self.held[-_RUN_OF_MONTHS:]
        monthly = len(latest) == _RUN_OF_MONTHS and latest[-1].since(latest[0]) == _RUN_OF_MONTHS - 1
        return monthly and sum(column.kind == Kind.MONTH for column in self.dataset.columns) < 2


def _change_in_words(name: str, columns: Sequence[Column]) -> str:
    if name == BILLED:
        return "what is billed"
    if name == DOLLARS:
        return "dollars"
    return name if name.isalpha() and name == columns[0].unit else " and ".join(column.words for column in columns)


def is_kept(utility: Utility, account: Account) -> bool:
    return held_slices(utility, account.balances).exists()


def inputs_of(utility: Utility, family: Family, months: Sequence[Month]) -> dict[str, Input]:
    """The inputs that a scenario can forecast, by name.

    Opening figures and adjustments are left out, since they are never forecast.
    """
    found: dict[str, Input] = {}
    forms = list(dict.fromkeys(each.at(month) for each in family.worked for month in months))
    recoveries = {(each.dataset.name, each.column): each for form in forms for each in recoveries_of(form)}
    opening = {dataset.name for form in forms for dataset in _opening_datasets(form)}
    for need in _needs(utility, family, months):
        dataset = need.dataset
        billed = [each for (name, _), each in recoveries.items() if name == dataset.name]
        if (billed or dataset.name not in opening) and dataset.column(dataset.partition).kind in (
            Kind.MONTH,
            Kind.TIME,
        ):
            if dataset.name not in found:
                held = sorted(map(Month.parse, held_slices(utility, dataset).values_list("partition", flat=True)))
                found[dataset.name] = Input(dataset, held, opens=dataset.name in opening, recoveries=billed)
            found[dataset.name].required |= not need.optional
    for form in forms:
        for name in found.keys() & _required_by(form):
            found[name].required = True
        for forecast in form.forecasts:
            if forecast.dataset.name in found:
                found[forecast.dataset.name].own = forecast
    return found


def _opening_datasets(mechanism: Mechanism) -> Iterator[Dataset]:
    yield from (opening.dataset for opening in mechanism.openings)
    for account in mechanism.accounts:
        yield from (account.balances, account.adjustments)


def _required_by(mechanism: Mechanism) -> list[str]:
    """The datasets that a utility's own clause cannot do without.

    A definition's needs call an account's history optional, since only the data says where it starts.
    """
    if not isinstance(mechanism, DefinedMechanism):
        return []
    declared = mechanism.program.declared.datasets
    tables = mechanism.definition.datasets
    return [declared[name].name for name, table in tables.items() if name in declared and not table.optional]


def _needs(utility: Utility, family: Family, months: Sequence[Month]) -> Iterator[Need]:
    rows = parameter_rows(utility)
    for latest in family.worked:
        for month in months:
            mechanism, parameters = latest.at(month), Parameters(rows, month)
            try:
                if mechanism.has_period(month, parameters):
                    yield from (*mechanism.needs(month, parameters), *account_needs(utility, mechanism, parameters))
                for account in mechanism.accounts if month == months[-1] else ():
                    yield from account.needs(month, parameters) if is_kept(utility, account) else ()
                if mechanism.tracker:
                    yield from mechanism.tracker.needs(month, parameters)
            except CaseRefusal:  # a parameter is missing, which the scenario will say
                continue
