"""Putting the real formulas through the coming periods, each on the figures of those before it."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from calculations.engine.case import Case
from calculations.engine.figures import Result
from calculations.engine.history import Filed, History
from calculations.engine.mechanism import Forecast, Mechanism
from calculations.engine.months import Month
from calculations.engine.parameters import ParameterRow, Parameters
from calculations.engine.refusals import CaseRefusal
from calculations.engine.tables import BulkTable, Origin, Table
from calculations.runs.evaluation import figures_json, values_of
from calculations.runs.frozen import FrozenCase, account_needs, freeze
from calculations.tariffs.selectors import parameter_rows
from filings.outlook.billing import Biller
from filings.outlook.extending import Extension
from filings.outlook.family import Family
from filings.outlook.inputs import Choice, Input, is_kept
from filings.outlook.statements import Stated, Statements
from filings.parallel.history import term_of
from portal.utilities.models import Utility

MOST_MONTHS_BEHIND = 24  # of periods since the last statement, which are worked out to carry their figures


class Workings:
    """A scenario's forecast data and statements. It reads the database and never writes to it."""

    def __init__(
        self,
        utility: Utility,
        family: Family,
        months: Sequence[Month],
        inputs: Mapping[str, Input],
        choices: Mapping[str, Choice],
        uploads: Mapping[str, Table | BulkTable],
        overrides: Sequence[ParameterRow] = (),
    ) -> None:
        self.utility, self.family, self.months = utility, family, months
        self._overrides = overrides
        self._rows, self._earliest = [*parameter_rows(utility), *overrides], months[0] - MOST_MONTHS_BEHIND
        self.statements = Statements(utility, (each.name for each in family.worked), self._earliest)
        self.reached = self._earliest - 1
        self.kept = {
            (each.name, account.name)
            for each in family.worked
            for account in each.accounts
            if is_kept(utility, account)
        }
        biller = Biller(self.statements, family.worked)
        self.extensions = {
            name: Extension(
                utility,
                given,
                choices[name] if name in choices and choices[name].basis in given.bases else given.default,
                uploads.get(name),
                today=months[0] - 1,
                statements=self.statements,
                biller=biller,
                own_rows=self._own_rows,
                reached=lambda: self.reached,
            )
            for name, given in inputs.items()
        }

    def periods(self) -> list[tuple[Month, Mechanism]]:
        """The periods that are not on file, in the order in which they would be filed."""
        first, found = self.months[0], []
        for mechanism in self.family.worked:
            on_file = self.statements.periods_on_file(mechanism.name)
            since = max((period + 1 for period in on_file if period < first), default=first)
            start = max(since, self._earliest) if mechanism.filing.routine else first
            found += [
                (period, mechanism)
                for period in start.through(self.months[-1])
                if period not in on_file and mechanism.in_force(period) and self._is_period(mechanism, period)
            ]
        return sorted(found, key=lambda each: each[0])

    def _is_period(self, mechanism: Mechanism, month: Month) -> bool:
        governing = mechanism.at(month)
        return month >= (governing.first_period or month) and governing.has_period(month, Parameters(self._rows, month))

    def file(self, latest: Mechanism, period: Month) -> Result:
        """Work a period out, and keep its figures as if they had been filed."""
        mechanism, self.reached = latest.at(period), period - 1
        try:
            frozen = freeze(self.utility, mechanism, period, (), self._overrides)
            result = mechanism.calculate(self._thaw(mechanism, frozen))
            rates = mechanism.publish(result).as_json()["rates"]
        except CaseRefusal:
            if mechanism.filing.routine:
                following = (period + 1).through(self.months[-1])
                last = next((month - 1 for month in following if self._is_period(latest, month)), self.months[-1])
                self.statements.add_failure(mechanism.name, period, last)
            raise
        figures, origin = figures_json(result), Origin(f"the forecast for {period.label}")
        filed = Filed(period, values_of(figures), term_of(mechanism, frozen), origin, result.case.replacing)
        self.statements.add(mechanism.name, Stated(filed, figures, rates, lambda: result))
        return result

    def case(self, mechanism: Mechanism, period: Month) -> Case:
        """The case of a mechanism, or of what stands in for one, with its forecast months."""
        return self._thaw(mechanism, freeze(self.utility, mechanism, period, (), self._overrides))

    def _thaw(self, mechanism: Mechanism, frozen: FrozenCase) -> Case:
        def carry(case: Case, _: History) -> Case:
            parameters = Parameters(case.parameters.rows, case.period)
            needs = [*mechanism.needs(case.period, parameters), *account_needs(self.utility, mechanism, parameters)]
            tables = (
                self.extensions[name].extend(case, dataset, [need for need in needs if need.dataset.name == name])
                for name, dataset in {need.dataset.name: need.dataset for need in needs}.items()
                if name in self.extensions
            )
            return mechanism.carry(case.replacing(*filter(None, tables)), self.statements)

        return frozen.thaw(replace(mechanism, carry=carry))

    def _own_rows(self, forecast: Forecast, month: Month) -> Sequence[Mapping[str, Any]]:
        forms = (each.at(at) for each in self.family.worked for at in (month, *self.months))
        owner = next(each for each in forms if forecast in each.forecasts)
        try:
            return forecast.rows(self.case(owner.forecasting(forecast), month))
        except CaseRefusal:
            if month > self.reached + 1:  # a need that names no months asks for more than it reads
                return []
            raise

    def plain_words(self) -> Callable[[str], str]:
        """A function that puts titles in place of the names of datasets and parameters in a message."""
        titles = {item.name: f"“{item.title}”" for each in self.family.worked for item in each.all_parameters}
        titles |= {item.name: f"“{item.title}”" for each in self.family.worked for item in each.datasets}

        def in_words(found: re.Match[str]) -> str:
            if found[1]:
                return Month(int(found[1]), int(found[2])).label
            return titles.get(found[0], found[0].replace("_", " "))

        def worded(text: str) -> str:
            text = re.sub(r"\b(\d{4})-(0[1-9]|1[0-2])\b(?!-)|\b[a-z][\w-]*_\w+", in_words, text)
            return re.sub(r"(“([^”]+)”\S*) \(\2\)", r"\1", text)  # some messages give a title beside the name

        return worded
