"""Opening balances and rates on file, taken from earlier statements."""

from collections.abc import Iterator, Sequence

from calculations.engine.case import Case
from calculations.engine.history import Filed, History, filed_for, overruled
from calculations.engine.mechanism import Opening
from calculations.engine.months import Month
from calculations.engine.parameters import Parameters
from calculations.engine.tables import Row, Table
from calculations.mechanisms.common.rule_7.datasets import ANNUAL, INTERIM, OPENING, RATES
from calculations.mechanisms.common.rule_7.years import DEFAULTS, closing_period, rate_year
from portal.codes import code_key

RATE_FIGURES = {ANNUAL: ("rdm", "rdm"), INTERIM: ("rdm-interim", "rdm_interim")}  # kind: mechanism, figure


def _year_start(month: Month, parameters: Parameters) -> Month:
    return rate_year(month, parameters)[0]


EARLIER_BALANCES = Opening(
    OPENING,
    "If an annual RDM was filed before your first one here, enter each class's closing balance from it.",
    _year_start,
    figure="closing_balance",
)
EARLIER_RATES = Opening(
    RATES,
    "Enter the annual and interim rates, filed elsewhere, that ran in the first Rate Year that you file here. "
    "Billing gets them only from Past statements, and those entered there need not be uploaded again.",
    figure="rdm",
    rate_of=lambda row: (RATE_FIGURES[row["kind"]][0], row["end"]),
)


def with_opening(case: Case, history: History, may: Month) -> Case:
    """The case with the filed balances that open the Rate Year. `may` is its first month, whichever that is."""
    filed = filed_for(history, "rdm", closing_period(may, case.parameters))
    if filed is None:
        return case
    balances = filed.values("closing_balance")
    rows = [Row({"month": may, "rdm_class": name, "balance": value}, filed.origin) for name, value in balances.items()]
    by_key, notes = {code_key(name): balance for name, balance in balances.items()}, []
    for entered in case.table(OPENING).partitions.get(may, ()):
        if (key := code_key(entered["rdm_class"])) in by_key:
            notes += overruled(OPENING.name, entered, "balance", by_key[key], filed.origin)
        else:
            rows.append(entered)
    return case.replacing(Table(OPENING, rows), notes=notes)


def with_rates(case: Case, history: History, *, correcting: Month | None = None) -> Case:
    """Filed rates, and those entered for other times. An interim for `correcting` is left out: it is being replaced."""
    filed = [
        (statement, row)
        for kind, (mechanism, figure) in RATE_FIGURES.items()
        for statement, start, end in months_in_force(history.filed(mechanism), case.parameters)
        for name, rate in statement.values(figure).items()
        for row in [Row({"rdm_class": name, "kind": kind, "rate": rate, "start": start, "end": end}, statement.origin)]
    ]
    rows = [row for statement, row in filed if not (row["kind"] == INTERIM and statement.period == correcting)]
    notes = []
    for entered in case.table(RATES).rows:
        twins = [row for _, row in filed if same_statement(entered, row, case.parameters)]
        if not twins:
            rows.append(entered)
        elif all(row["rate"] != entered["rate"] for row in twins):
            notes += overruled(RATES.name, entered, "rate", twins[-1]["rate"], twins[-1].origin)
    return case.replacing(Table(RATES, rows), notes=notes)


def months_in_force(
    statements: Sequence[Filed], parameters: Parameters = DEFAULTS
) -> Iterator[tuple[Filed, Month, Month]]:
    """A month that a statement shares with its correction goes to the correction, so that it is counted once."""
    for position, filed in enumerate(statements):
        corrections = (later for later in statements[position + 1 :] if later.period == filed.period)
        end = min([Month.of(filed.term.end), *(first_month(later, parameters) - 1 for later in corrections)])
        if (first := first_month(filed, parameters)) <= end:
            yield filed, first, end


def first_month(filed: Filed, parameters: Parameters = DEFAULTS) -> Month:
    """The month from which a statement counts. One delayed past the end of its Rate Year still belongs to that year."""
    return min(Month.of(filed.term.start), rate_year(filed.period, parameters)[-1])


def same_statement(one: Row, other: Row, parameters: Parameters = DEFAULTS) -> bool:
    """Whether two rows are of the same statement. A class has one of each kind in a Rate Year."""
    alike = one["kind"] == other["kind"] and code_key(one["rdm_class"]) == code_key(other["rdm_class"])
    return alike and rate_year(one["start"], parameters) == rate_year(other["start"], parameters)
