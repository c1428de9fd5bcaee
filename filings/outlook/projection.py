"""Turns a scenario's workings into its report: rates, balances, typical bills and limits, month by month."""

import re
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction

from calculations.engine.accounts import AccountMonth
from calculations.engine.figures import Result
from calculations.engine.mechanism import Account, Mechanism
from calculations.engine.months import Month, months_in_words
from calculations.engine.numbers import fixed, readable
from calculations.engine.progress import Progress
from calculations.engine.refusals import CaseRefusal
from calculations.engine.units import DOLLARS, PERCENT
from filings.outlook.limits import limits_in
from filings.outlook.report import BALANCES, BILLS, FIGURES, RATES, THRESHOLDS, Problem, Reached, Report
from filings.outlook.statements import Stored
from filings.outlook.workings import Workings
from filings.review.selectors import typical_uses
from filings.review.typical_bill import typical_bills
from portal.codes import bare_class

_SHARE_OF_PERIODS = 85  # percent of the work; the balances and bills are the rest


class Projection:
    def __init__(self, workings: Workings, *, files_optional: bool) -> None:
        self._workings, self._files_optional, self._report = workings, files_optional, Report()
        self._months, self._statements, self._family = workings.months, workings.statements, workings.family
        self._in_words = workings.plain_words()
        self._problems: dict[tuple[str, ...], Problem] = {}
        self._first_failure: Month | None = None
        self._limits: dict[str, dict[Month, str]] = {}

    def report(self, progress: Callable[[int, str], None]) -> Report:
        periods = [
            (period, mechanism)
            for period, mechanism in self._workings.periods()
            if mechanism.filing.routine or self._files_optional or mechanism is self._family.head
        ]
        for done, (period, mechanism) in enumerate(periods):
            progress(_SHARE_OF_PERIODS * done // len(periods), f"Calculating the {mechanism.title}, {period.label}…")
            self._file(mechanism, period)
        progress(_SHARE_OF_PERIODS, "Working out balances and typical bills…")
        self._workings.reached = self._months[-1]
        for mechanism in self._family.shown:
            self._rates(mechanism)
            for account in mechanism.at(self._months[-1]).accounts:
                self._account(mechanism, account)
            if mechanism.tracker:
                self._tracker(mechanism)
        self._bills()
        self._report.limits[:0] = [_reached(title, effects) for title, effects in self._limits.items()]
        self._report.assumed = [
            (each.given.dataset.title, each.in_words()) for each in self._workings.extensions.values()
        ]
        return self._report

    def _file(self, mechanism: Mechanism, period: Month) -> None:
        try:
            result = self._workings.file(mechanism, period)
        except CaseRefusal as refusal:
            if mechanism.filing.routine or mechanism is self._family.head:  # another is simply not allowed then
                self._problem(mechanism.title, [period], refusal)
                self._first_failure = self._first_failure or period
            return
        if not mechanism.filing.routine:
            self._report.notes.append(f"The {mechanism.title} is taken to be filed for {period.label}.")
        for warning in map(self._in_words, result.warnings):
            if warning not in self._report.warnings:
                self._report.warnings.append(warning)
        if mechanism in self._family.shown and period in self._months:
            self._note_limits(result)

    def _note_limits(self, result: Result) -> None:
        for step, effect in limits_in(result):
            self._limits.setdefault(step, {}).update({result.case.period: effect} if effect else {})

    def _problem(self, title: str, months: Sequence[Month], refusal: CaseRefusal) -> None:
        cause = self._in_words(str(refusal))
        extension = self._workings.extensions.get(refusal.dataset)
        rests_on_rates = refusal.dataset and (extension is None or extension.given.recoveries)
        if rests_on_rates and self._first_failure:
            cause += f" Mend {self._first_failure.label} first, since later months rest on its rate."
        elif extension and not extension.given.held:
            cause += " There is no actual month to go by, so upload a forecast with the scenario."
        # Months that fail alike share the first one's cause.
        kind = (title, refusal.dataset, re.sub(r"\d{4}-\d\d", "", str(refusal)))
        if kind not in self._problems:
            self._problems[kind] = Problem(title, [], cause, refusal.dataset, refusal.parameter)
            self._report.problems.append(self._problems[kind])
        self._problems[kind].months += map(str, months)

    def _rates(self, mechanism: Mechanism) -> None:
        for month in self._months:
            stated = self._statements.in_force(mechanism.name, month)
            for rate in stated.rates if stated else ():
                track = self._report.track(RATES, _titled(rate), rate["unit"])
                track.values[str(month)] = rate["value"]
                track.filed += [str(month)] if stated and stated.real else []
        for stated in self._statements.forecast(mechanism.name):
            rates = {(rate["name"], rate["key"]) for rate in stated.rates}
            for figure in stated.figures if stated.filed.period in self._months else ():
                if (figure["name"], figure["key"]) not in rates:
                    whose = "" if mechanism is self._family.head else f"{mechanism.title}: "
                    track = self._report.track(FIGURES, whose + _titled(figure), figure["unit"])
                    track.values[str(stated.filed.period)] = figure["value"]

    def _account(self, mechanism: Mechanism, account: Account) -> None:
        if (mechanism.name, account.name) not in self._workings.kept:
            if not any(each.tracker for each in self._family.shown):
                self._report.notes.append(f"“{account.title}” has no opening balance, so it has no balances here.")
            return

        if account.billed is None and account.corrections == "billed":
            self._report.notes.append(
                f"What “{account.title}” bills comes from the datasets above, and does not follow the forecast rate."
            )

        def through(month: Month) -> Sequence[AccountMonth]:
            governing = mechanism.at(month)
            own = next((each for each in governing.accounts if each.name == account.name), None)
            accounting = governing.accounting(own) if own else None
            return accounting.calculate(self._workings.case(accounting, month)).accounts if accounting else ()

        rows: Sequence[AccountMonth] = ()
        try:
            rows = through(self._months[-1])
        except CaseRefusal:  # so show it as far as it goes
            for month in self._months:
                try:
                    rows = through(month)
                except CaseRefusal as refusal:
                    self._problem(account.title, month.through(self._months[-1]), refusal)
                    break
        balances: dict[str, dict[Month, Fraction]] = {}
        for row in rows:
            balances.setdefault(row.key, {})[row.month] = row.closing.value
        self._balances(account.title, balances)

    def _balances(self, title: str, by_key: Mapping[str, Mapping[Month, Fraction]]) -> None:
        for month in self._months:
            known = {key: balances[month] for key, balances in by_key.items() if month in balances}
            if len(known) == len(by_key) > 1:
                known["all together"] = sum(known.values(), Fraction())
            for key, balance in known.items():
                track = self._report.track(BALANCES, f"{title}, {key}" if key else title, DOLLARS)
                track.values[str(month)] = fixed(balance, 2)

    def _tracker(self, mechanism: Mechanism) -> None:
        assert mechanism.tracker
        spans: list[Progress] = []
        month = self._months[0]
        while month <= self._months[-1]:
            try:
                spans.append(mechanism.tracker.report(self._workings.case(mechanism.tracking(), month)))
            except CaseRefusal as refusal:
                self._problem(mechanism.tracker.title, month.through(self._months[-1]), refusal)
                break
            self._threshold(mechanism, spans[-1])
            if spans[-1].gaps and (lacking := self._lacking(spans[-1])):
                self._problem(mechanism.tracker.title, lacking, CaseRefusal(" ".join(spans[-1].gaps)))
            month = spans[-1].months[-1] + 1
        if not any(name == each.name for name, _ in self._workings.kept for each in self._family.shown):
            balances: dict[str, dict[Month, Fraction]] = {}
            for key, rows in (item for span in spans for item in span.classes.items()):
                balances.setdefault(key, {}).update({row.month: row.balance for row in rows if row.balance is not None})
            self._balances("Balance", balances)

    def _lacking(self, span: Progress) -> list[Month]:
        """The months shown in which some class has no balance."""
        known = [{row.month for row in rows if row.balance is not None} for rows in span.classes.values()]
        return [
            each for each in self._months if each in span.months and not all(each in own for own in known or [set()])
        ]

    def _threshold(self, mechanism: Mechanism, span: Progress) -> None:
        known = {month: percent for month, percent in span.variance_percent.items() if month <= self._months[-1]}
        if not known:
            return
        band = readable(span.band_percent, least_places=2)
        track = self._report.track(THRESHOLDS, "Accumulated variance from the target", PERCENT)
        track.values |= {str(month): fixed(percent, 4) for month, percent in known.items() if month in self._months}
        track.band = band
        title = f"Threshold of the {mechanism.title}, in {span.span}"
        # A gap that opened and closed again in the past allows nothing now.
        past = [month for month in known if month < self._months[0] - 1 and abs(known[month]) < span.band_percent]
        since = max(past) + 1 if past else span.months[0]
        beyond = [month for month in known if month >= since and abs(known[month]) >= span.band_percent]
        if beyond:
            text = f"Revenue through then is {fixed(known[beyond[0]], 4)}% from its target, against ±{band}%."
            if filed := [each for each in self._statements.periods_on_file(mechanism.name) if each in span.months]:
                text += f" A statement for {filed[0].label} is already on file."
        else:
            last = max(known)
            text = f"Revenue through {last.label} is {fixed(known[last], 4)}% from its target, against ±{band}%."
        self._report.limits.append(Reached(title, str(beyond[0]) if beyond else "", text))

    def _bills(self) -> None:
        """Add each class's typical bills to the report. A month that lacks any of its rates has no bill."""
        uses, names = typical_uses(self._workings.utility), [each.name for each in self._family.shown]
        bills: dict[str, dict[str, str]] = {code: {} for code in uses}
        usages: dict[str, str] = {}
        for month in self._months:
            if not any(self._statements.failure(name, month) for name in names):
                in_force = filter(None, (self._statements.in_force(name, month) for name in names))
                for bill in typical_bills([rate for each in in_force for rate in each.rates], None, uses):
                    for code in bill.classes:
                        bills[code][str(month)] = bill.now
                        usages[code] = ", ".join(filter(None, (bill.usage, bill.conditions)))
        for code, usage in usages.items():
            self._report.track(BILLS, f"SC {bare_class(code)}, {usage}", DOLLARS).values = bills[code]


def _titled(figure: Stored) -> str:
    return f"{figure['title']}, {figure['key']}" if figure["key"] else str(figure["title"])


def _reached(step: str, effects: Mapping[Month, str]) -> Reached:
    title = f"Limit in “{step}”"
    if not effects:
        return Reached(title, "", "It binds in none of the periods worked out.")
    first = min(effects)
    again = f" It binds in {months_in_words(effects)}." if len(effects) > 1 else ""
    return Reached(title, str(first), effects[first] + again)
