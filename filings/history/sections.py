"""One mechanism's figures as filed, with who pays its rates and on which days. No input is read."""

from collections.abc import Sequence
from datetime import date
from fractions import Fraction
from typing import Any

from calculations.engine.case import Case
from calculations.engine.expressions import Constant
from calculations.engine.figures import Figure, FigureKind, Result
from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month, long_date
from calculations.engine.parameters import ParameterRow
from calculations.engine.publication import EffectiveSpan
from calculations.engine.refusals import CaseRefusal
from calculations.engine.units import PER_KW, PER_KWH
from calculations.runs.evaluation import figures_json
from calculations.tariffs import selectors as tariffs
from filings.history.past import Section, rate_title
from filings.parallel.sheet import FiledFigure
from portal.codes import code_key
from portal.refusal import Refusal
from portal.utilities.models import Utility

_MOST_MONTHS_IN_FORCE = 24


class Tariff:
    """A utility's approved parameters, classes and batch dates, read once for a whole sheet."""

    def __init__(self, utility: Utility) -> None:
        self.utility, self._batches = utility, tariffs.batch_dates(utility)
        self.classes = list(utility.service_classes.values_list("code", flat=True))
        self._rows: dict[tuple[str, int], list[ParameterRow]] = {}

    def case(self, mechanism: Mechanism, period: Month) -> Case:
        identity = mechanism.name, mechanism.revision
        if identity not in self._rows:
            rows = [value.row for value in tariffs.standing_values(self.utility, mechanism)]
            self._rows[identity] = _dated_back(mechanism, rows)
        return Case(period, (), self._rows[identity], service_classes=self.classes, batches=self._batches)

    def usual_term(self, mechanism: Mechanism, period: Month) -> EffectiveSpan | None:
        """The days that a period's rates usually have.

        None where they rest on the dates of billing batches that nobody has entered.
        """
        case = self.case(mechanism, period)
        mechanism.check_period(period, case.parameters)
        try:
            return mechanism.term(case)
        except CaseRefusal:
            return None

    def section(
        self, mechanism: Mechanism, period: Month, filed: Sequence[FiledFigure], term: EffectiveSpan
    ) -> Section:
        case, usual = self.case(mechanism, period), self.usual_term(mechanism, period)
        _check_term(term, period, usual)
        result = Result(mechanism.name, case, _figures(mechanism, case, filed), [])
        rates, notice = _rates(mechanism, result), mechanism.filing.notice(case.parameters)
        publication: dict[str, Any] = {"rates": rates, "facts": [], "notes": [], "business_days": notice.business}
        if batch_term := self._batch_term(mechanism, case, term):
            publication["batch_term"] = list(map(str, batch_term))
        units = {(rate["name"], rate["key"]): rate["unit"] for rate in rates}
        return Section(
            mechanism=mechanism.name,
            title=mechanism.title,
            figures=[
                each | {"unit": units.get((each["name"], each["key"]), each["unit"])} for each in figures_json(result)
            ],
            publication=publication,
            starts=str(term.start),
            ends=str(term.end),
            notice_days=notice.days,
        )

    def _batch_term(self, mechanism: Mechanism, case: Case, term: EffectiveSpan) -> EffectiveSpan | None:
        """Rates that ended before the go-live date do without batch dates that nobody has entered."""
        try:
            return mechanism.filing.batch_term(case, term)
        except CaseRefusal:
            if self.utility.go_live and term.end < self.utility.go_live:
                return None
            raise


def _dated_back(mechanism: Mechanism, rows: list[ParameterRow]) -> list[ParameterRow]:
    """The first values also stand for the years before them, unless they later replaced a default of the utility's."""
    defaulted = {
        each.name for each in mechanism.all_parameters if (each.optional or each.default) and not each.borrowed
    }
    first = {(row.name, row.key): row for row in sorted(rows, key=lambda row: row.start, reverse=True)}
    set_up = max((row.start for row in first.values() if not row.key and row.name not in defaulted), default=None)
    set_up = set_up or min((row.start for row in rows), default=date.min)
    early = {row for row in first.values() if row.name not in defaulted or row.start <= set_up}
    return [row._replace(start=date.min) if row in early else row for row in rows]


def _check_term(term: EffectiveSpan, period: Month, usual: EffectiveSpan | None) -> None:
    """Refuse dates that are out of order, or far from the statement's period.

    A mistyped year would otherwise displace other statements' rates.
    """
    start, end = map(long_date, term)
    if term.end < term.start:
        raise Refusal(f"It would end on {end}, before it takes effect on {start}.")
    if not (period - 1).first_day <= term.start <= (usual.end if usual else (period + 11).last_day):
        raise Refusal(f"A statement for {period.label} cannot have taken effect on {start}.")
    if term.end > (period + _MOST_MONTHS_IN_FORCE).last_day:
        raise Refusal(f"A statement for {period.label} cannot have run until {end}.")


def _figures(mechanism: Mechanism, case: Case, filed: Sequence[FiledFigure]) -> list[Figure]:
    """A past statement's figures, each with the very digits that were filed, and its key as the utility spells it."""
    kinds = {kind.name: kind for kind in mechanism.figures}
    rows = case.parameters.rows
    known = [*(row.value for row in rows), *case.service_classes, *(row.key for row in rows)]
    spellings = {code_key(code): code for code in known}
    figures = []
    for each in filed:
        kind = kinds[each.name]
        key = "/".join(spellings.get(code_key(part), part.strip()) for part in each.key.split("/")) if each.key else ""
        if "/" in kind.key and key.count("/") != kind.key.count("/"):
            raise Refusal(f"The key of the {kind.title} has the form {kind.key}, not {each.key}.")
        figures.append(kind.of(Constant(Fraction(each.value)), len(each.value.partition(".")[2]), key))
    return figures


def _rates(mechanism: Mechanism, result: Result) -> list[dict[str, Any]]:
    if mechanism.rates is None:
        raise Refusal(f"Past statements of the {mechanism.title} cannot be entered.")
    try:
        rates = [rate.as_json() for rate in mechanism.rates(result)]
    except KeyError as lacking:
        raise Refusal(_explained(lacking.args[0], mechanism.figures)) from None
    except CaseRefusal as refusal:
        raise Refusal(f"Who pays its rates cannot be told. {refusal}") from None
    if not rates:
        raise Refusal(f"It has no rate of the {mechanism.title} that customers pay.")
    for rate in rates:
        if " or " in rate["unit"]:
            rate["unit"] = PER_KW if rate["usage"]["quantity"] == "kw" else PER_KWH
        if rate["unit"] == PER_KWH and abs(Fraction(rate["value"])) >= 1:
            raise Refusal(f"{rate_title(rate)} is {rate['value']} a kWh. Give it in dollars, not in cents or mills.")
    return rates


def _explained(lacking: str | tuple[str, str], kinds: Sequence[FigureKind]) -> str:
    if isinstance(lacking, str):
        return f"A key names {lacking}, which is not in your tariff's set-up."
    name, key = lacking
    return f"It lacks a rate: {next(kind for kind in kinds if kind.name == name).titled(key)}."
