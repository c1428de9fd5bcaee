"""Everything that the portal knows about a mechanism, in one declaration."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any, Literal, NamedTuple

from calculations.engine.accounts import ACCOUNT_ADJUSTMENTS, OPENING_BALANCES, AccountMonth
from calculations.engine.case import Case
from calculations.engine.citations import Assumption, Leaf
from calculations.engine.datasets import Dataset
from calculations.engine.figures import Figure, FigureKind, HourlyFigure, Result
from calculations.engine.history import History
from calculations.engine.months import MONTH_NAMES, Month
from calculations.engine.parameters import Parameter, ParameterRow, Parameters
from calculations.engine.plausibility import check_ranges
from calculations.engine.progress import Progress
from calculations.engine.publication import EffectiveSpan, FilingType, Publication, Rate, calendar_month
from calculations.engine.refusals import CaseRefusal
from calculations.engine.series import Series
from calculations.engine.tables import Row
from calculations.engine.wording import departs, reword


class Need(NamedTuple):
    """The months of a dataset that a period may read; None is all of it. A dataset may appear in several needs."""

    dataset: Dataset
    months: Sequence[Month] | None
    optional: bool = False


class Opening(NamedTuple):
    """What staff enter for the time before their first filing here. Later filings carry it by themselves.

    Where only some months' rows are ever read, `month_for` gives the one that stands for any month. A past
    statement that was entered with the `figure` serves instead. Where a row is a rate that customers pay, `rate_of`
    gives its mechanism and its last month.
    """

    dataset: Dataset
    text: str
    month_for: Callable[[Month, Parameters], Month] | None = None
    figure: str = ""
    rate_of: Callable[[Row], tuple[str, Month]] | None = None


class Recovery(NamedTuple):
    """A column that holds what was billed in a month under the rates of the mechanisms named in `of`."""

    dataset: Dataset
    column: str
    of: tuple[str, ...]
    by: str  # the column that names the group. It is the rate's key, where its figure is keyed so; or empty
    class_groups: Parameter[Any] | None = None  # otherwise this gives a service class's group


class Weighting(NamedTuple):
    """The load by which an hourly figure is averaged. `series` takes a case, the figure's key and the hours."""

    dataset: Dataset
    series: Callable[[Case, str, range], Series]


@dataclass(frozen=True)
class Preset:
    """What the leaf's own utility would start from: the values and service classes that the leaf prints."""

    parameters: Sequence[ParameterRow] = ()
    service_classes: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Tracker:
    """A running account between filings. Its case is built with these `needs` and `carry`: see `Mechanism.tracking`."""

    title: str
    needs: Callable[[Month, Parameters], Sequence[Need]]
    carry: Callable[[Case, History], Case]
    report: Callable[[Case], Progress]
    accounts: Sequence[Account] = ()  # those that it follows, where they are kept


@dataclass(frozen=True)
class Forecast:
    """A mechanism's own way to forecast one of its datasets, for the outlook. `title` names it as a choice on a form.

    `rows` gives the values of the case's period, which may be any month. Its case is built with these `needs` and
    `carry`: see `Mechanism.forecasting`.
    """

    dataset: Dataset
    title: str
    needs: Callable[[Month, Parameters], Sequence[Need]]
    rows: Callable[[Case], Sequence[Mapping[str, Any]]]
    carry: Callable[[Case, History], Case] = lambda case, history: case


@dataclass(frozen=True)
class Account:
    """An account that a mechanism keeps. `key` says what its keys are.

    `work` gives its months through the case's period, which may be any month. Its case is built with these `needs`:
    see `Mechanism.accounting`. It is kept from the first month that has a row in `balances`, and refuses before that.

    `corrections` says how a corrected rate's over- or under-collection reaches it. With `billed`, the account already
    compares true costs with what customers really paid, so an adjustment would count the difference twice. With
    `adjustment`, what was billed is worked out from the corrected rate, so the difference must be posted.
    """

    name: str
    title: str
    needs: Callable[[Month, Parameters], Sequence[Need]]
    work: Callable[[Case], Sequence[AccountMonth]]
    key: str = ""
    help: str = ""
    balances: Dataset = OPENING_BALANCES
    adjustments: Dataset = ACCOUNT_ADJUSTMENTS
    billed: Recovery | None = None  # the column that staff fill with what was billed, if there is one
    also_billed: Sequence[Recovery] = ()  # further columns of that dataset, which are added to it
    corrections: Literal["billed", "adjustment"] = "billed"
    carry: Callable[[Case, History], Case] | None = None  # in place of the mechanism's, while `work` is prepared
    # What a rate reads beyond the mechanism's own needs, once the account is kept. Later changes restate no filing.
    rate_needs: Callable[[Month, Parameters], Sequence[Need]] | None = None
    assumptions: Sequence[Assumption] = ()  # readings that apply once it is kept, whatever the parameters
    keys: Callable[[Case], Sequence[str]] = lambda case: [""]  # those that need an opening balance, by the parameters


@dataclass(frozen=True, eq=False)
class Mechanism:
    name: str
    title: str
    summary: str
    leaf: Leaf
    filing: FilingType
    datasets: Sequence[Dataset]
    parameters: Sequence[Parameter[Any]]
    figures: Sequence[FigureKind]
    assumptions: Sequence[Assumption]
    needs: Callable[[Month, Parameters], Sequence[Need]]
    compute: Callable[[Case], Iterable[Figure | HourlyFigure | AccountMonth]]
    publish: Callable[[Result], Publication] = lambda result: Publication(())
    term: Callable[[Case], EffectiveSpan] = calendar_month
    carry: Callable[[Case, History], Case] = lambda case, history: case
    overtaken: Callable[[Case], Sequence[Need]] | None = None  # months whose later data restates nothing
    billed_with: str = ""  # the mechanism on whose line of the bill it goes
    months: Sequence[int] = range(1, 13)  # those that can be its period
    requires: Sequence[str] = ()  # mechanisms that a utility must also use
    preset: Preset = Preset()
    openings: Sequence[Opening] = ()
    recoveries: Sequence[Recovery] = ()
    weighting: Weighting | None = None
    first_period: Month | None = None
    tracker: Tracker | None = None
    revision: int = 1  # of the formula: raise it when the same inputs would give other figures
    correction: str = ""  # what this revision changed, in a sentence or two for users
    accounts: Sequence[Account] = ()
    definition: Any = None  # the `Definition` that it was compiled from, unless it is written in Python
    period_month: Parameter[int] | None = None  # sets the one month that can be its period; `months` is its default
    dated_span: Callable[[Month, Parameters], str] | None = None  # the filing's `once_per`, where parameters move it
    # A utility's catalog sets these three on the latest revision of one of its own clauses.
    revised: Callable[[Month], Mechanism] | None = None  # gives the revision that governs a period
    begins: Month | None = None  # the first period that the utility files it for
    ended: Month | None = None  # the first period that it no longer does
    # The rates of `publish`, from a result's figures and parameters alone, so that past ones can be entered as filed.
    rates: Callable[[Result], Sequence[Rate]] | None = None
    forecasts: Sequence[Forecast] = ()

    @property
    def all_parameters(self) -> list[Parameter[Any]]:
        return [*self.parameters, *self.filing.parameters]

    @property
    def all_assumptions(self) -> list[Assumption]:
        of_parameters = (parameter.assumed for parameter in self.all_parameters)
        return list(dict.fromkeys(filter(None, [*self.assumptions, *of_parameters])))

    def _months_in(self, period: Month, parameters: Parameters | None) -> Sequence[int | None]:
        return [parameters.peek(self.period_month, period)] if self.period_month and parameters else self.months

    def has_period(self, period: Month, parameters: Parameters | None = None) -> bool:
        """Whether this month can be its period. Without `parameters`, the defaults decide."""
        return period.number in self._months_in(period, parameters)

    def at(self, period: Month) -> Mechanism:
        """The revision of this mechanism that governs a period."""
        return self.revised(period) if self.revised else self

    def in_force(self, period: Month) -> bool:
        """Whether the utility has begun this clause by that period, and not ended it."""
        return not ((self.begins and period < self.begins) or (self.ended and period >= self.ended))

    def span_of(self, period: Month, parameters: Parameters) -> str | None:
        """The name of the span around this period that allows only one statement, if there is such a limit."""
        if self.dated_span:
            return self.dated_span(period, parameters)
        return self.filing.once_per(period) if self.filing.once_per else None

    def check_period(self, period: Month, parameters: Parameters | None = None) -> None:
        if not self.has_period(period, parameters):
            allowed = " or ".join(MONTH_NAMES[number - 1] for number in self._months_in(period, parameters) if number)
            before = next(period - n for n in count(1) if self.has_period(period - n, parameters))
            after = next(period + n for n in count(1) if self.has_period(period + n, parameters))
            first = self.first_period or before
            nearest = f"are {before} and {after}" if before >= first else f"is {max(after, first)}"
            raise CaseRefusal(f"The period of {self.name} must be {allowed}; {period} is not. The nearest {nearest}.")
        if self.first_period and period < self.first_period:
            raise CaseRefusal(
                f"The period of {self.name} must be {self.first_period} or later; {period} is not. "
                f"The charge began in {self.first_period.label}."
            )

    def tracking(self) -> Mechanism:
        """Stands in for this mechanism while the case for its tracker is built."""
        assert self.tracker
        return replace(self, needs=self.tracker.needs, carry=self.tracker.carry, accounts=self.tracker.accounts)

    def account_needs(self, period: Month, parameters: Parameters, has_rows: Callable[[Dataset], bool]) -> list[Need]:
        """What a period reads beyond its `needs`, for each account that has a balance or an adjustment."""
        found: list[Need] = []
        for account in self.accounts:
            needs = account.rate_needs(period, parameters) if account.rate_needs else ()
            if needs and (has_rows(account.balances) or has_rows(account.adjustments)):
                found += needs
        return found

    def accounting(self, account: Account) -> Mechanism:
        """Stands in for this mechanism to work out one account through any month, with no rate."""
        any_month = replace(self, months=range(1, 13), period_month=None, first_period=None, revised=None)
        any_month = replace(any_month, accounts=[replace(each, rate_needs=None) for each in self.accounts])
        return replace(any_month, needs=account.needs, compute=account.work, carry=account.carry or self.carry)

    def forecasting(self, forecast: Forecast) -> Mechanism:
        """Stands in for this mechanism while the case for one of its forecasts is built."""
        any_month = replace(self, months=range(1, 13), period_month=None, first_period=None, revised=None)
        return replace(any_month, needs=forecast.needs, carry=forecast.carry, accounts=())

    def calculate(self, case: Case) -> Result:
        """The result holds its own copy of the case, which knows what was read."""
        self.check_period(case.period, case.parameters)
        case = case.replacing()
        if not case.own_leaf and (caution := self.leaf.caution(case.period)):
            case.warn(caution)
        computed = list(self.compute(case))
        check_ranges(case)
        figures = [figure for figure in computed if isinstance(figure, Figure)]
        hourly = [figure for figure in computed if isinstance(figure, HourlyFigure)]
        result = Result(self.name, case, figures, hourly, [each for each in computed if isinstance(each, AccountMonth)])
        if case.own_leaf or departs(self.parameters, case.parameters):
            reword(result)
        return result
