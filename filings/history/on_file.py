"""Past statements set against those that a utility already has."""

import re
from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from calculations.engine.months import long_date
from calculations.runs.selectors import with_outcomes
from calculations.tariffs.catalog import catalog_of
from filings.history.past import PastStatement, days_of, month_of, rate_title, rates_of, title_of
from filings.statements.models import ON_FILE, Filing, Status
from filings.statements.selectors import filings_of, wording_of
from portal import clock
from portal.refusal import Refusal
from portal.utilities.models import Utility

_MOST_RATES_NAMED = 6


def check_may_go(filing: Filing) -> None:
    """Refuse to strike out a statement unless it was entered, and no order hangs on it."""
    if not filing.is_entered:
        raise Refusal(f"The {filing} was prepared here, so only a correction can replace it.")
    if filing.status == Status.WITHDRAWN:
        raise Refusal(f"{filing.statement} has already been struck out.")
    if orders := [order for order in filing.orders.all() if order.in_force or order.state == "pending"]:
        raise Refusal(f"The {orders[0]} names {filing.statement}. Strike out or decline that order first.")


class OnFile:
    """A utility's statements, read once. Each of a sheet's statements is put to it in turn, oldest first."""

    def __init__(self, utility: Utility, sheet: Sequence[PastStatement]) -> None:
        self.utility, self._types = utility, catalog_of(utility).filing_types()
        filings = filings_of(utility).filter(statement__number__isnull=False).select_related("statement__pdf")
        self._filings = [each for each in filings if not (each.is_entered and each.status == Status.WITHDRAWN)]
        self._in_sheet = {self._number(past["kind"], past["number"]) for past in sheet}
        self._earlier: list[PastStatement] = []
        series = {self._types[past["kind"]].series for past in sheet}
        self._other_recipient = {each for each in series if wording_of(utility, each).filed_with}

    def _number(self, kind: str, number: int | None) -> tuple[str, int | None]:
        return self._types[kind].series, number

    def _number_of(self, filing: Filing) -> tuple[str, int | None]:
        return self._number(filing.kind, filing.statement.number)

    def replaced_by(self, past: PastStatement) -> list[Filing] | None:
        """The entered statements that this one puts right, or None if it is on file as it stands. It may be refused."""
        number = self._number(past["kind"], past["number"])
        self._check_within_sheet(past)
        self._earlier.append(past)
        namesake = next((each for each in self._filings if self._number_of(each) == number), None)
        if namesake and _is_same(past, namesake):
            return None
        if namesake and not namesake.is_entered:
            raise Refusal(f"{namesake.statement} was prepared here, for {namesake.month.label}. {_said(namesake)}")
        self._check_dates(past)
        of_period = [each for each in self._filings if (each.kind, each.period) == (past["kind"], past["period"])]
        replaced = [*filter(None, [namesake]), *(each for each in of_period if self._is_misnumbered(each, past))]
        for filing in replaced:
            check_may_go(filing)
        for other in (each for each in of_period if each not in replaced):
            self._check_beside(past, other)
        self._check_submission(past, replaced)
        return replaced

    def _is_misnumbered(self, filing: Filing, past: PastStatement) -> bool:
        """Whether it is this statement under a number that the sheet lacks. A correction has a later date."""
        return (
            filing.is_entered
            and self._number_of(filing) not in self._in_sheet
            and (str(filing.filed_on), filing.statement.effective_from) == (past["filed_on"], days_of(past)[0])
            and _share_a_mechanism(past, filing)
        )

    def _check_beside(self, past: PastStatement, other: Filing) -> None:
        if other.status == Status.WITHDRAWN or not _share_a_mechanism(past, other):
            return
        if other.is_open:
            raise Refusal(f"{other.statement} has been approved here for the same period. Withdraw it first.")
        if other.orders.all() and other.status in ON_FILE and other.standing.stops:
            raise Refusal(f"{other.standing.stops[0]} No other statement can be entered for that period.")
        # The later entry wins a period's days, so a correction must not be entered before what it corrects.
        if other.is_entered and (other.statement.number or 0) > past["number"]:
            raise Refusal(
                f"{other.statement}, which corrects it, is already entered. Strike that out, then enter both together."
            )

    def _check_within_sheet(self, past: PastStatement) -> None:
        number, digits = self._number(past["kind"], past["number"]), past["submission_id"].lstrip("0")
        for other in self._earlier:
            if other["number"] == past["number"] and self._number(other["kind"], other["number"]) == number:
                raise Refusal(f"{title_of(past)} is also given for {month_of(other).label}, in {other['origin']}.")
            apart = other["kind"] == past["kind"] or other["filed_on"] != past["filed_on"]
            if digits and apart and other["submission_id"].lstrip("0") == digits:
                raise Refusal(f"Submission ID {past['submission_id']} is also given in {other['origin']}.")

    def _check_dates(self, past: PastStatement) -> None:
        """Refuse a past statement whose dates are not those of history.

        Entering must not become a way round the workflow, or a way to change rates that were billed from here.
        """
        filed_on, effective, go_live = date.fromisoformat(past["filed_on"]), days_of(past)[0], self.utility.go_live
        assert go_live
        if filed_on > clock.today():
            raise Refusal(f"Its filing date, {long_date(filed_on)}, is still to come.")
        if filed_on > go_live and effective >= go_live:
            raise Refusal(f"It was filed after the go-live date, {long_date(go_live)}, so it must be prepared here.")
        for live in self._filings:
            filed_here = live.kind == past["kind"] and not live.is_history and live.status in ON_FILE
            if filed_here and live.statement.effective_from <= effective:
                # A correction made here outranks the entry that it corrects only by coming after it.
                raise Refusal(
                    f"{live.statement} was filed from here, to take effect on "
                    f"{long_date(live.statement.effective_from)}. Nothing from that day on can be entered."
                )
            if filed_here and live.period == past["period"] and _share_a_mechanism(past, live):
                raise Refusal(f"{live.statement} was filed from here for that period, so it cannot be entered now.")

    def _check_submission(self, past: PastStatement, replaced: list[Filing]) -> None:
        if not (given := past["submission_id"]):
            return
        free_form = self._types[past["kind"]].series in self._other_recipient
        if not re.fullmatch(r".{1,20}" if free_form else r"[0-9]{1,20}", given):
            raise Refusal(f"A Submission ID is a number of at most 20 digits, not {given!r}.")
        for other in self._filings:
            goes = other in replaced or self._number_of(other) in self._in_sheet
            same = other.receipt and other.receipt.submission_id.lstrip("0") == given.lstrip("0")
            if same and not goes and (other.kind == past["kind"] or str(other.filed_on) != past["filed_on"]):
                raise Refusal(f"Submission ID {given} is that of {other.statement}.")


def _share_a_mechanism(past: PastStatement, filing: Filing) -> bool:
    return bool({each["mechanism"] for each in past["sections"]} & {run.mechanism for run in filing.current_runs})


def _is_same(past: PastStatement, filing: Filing) -> bool:
    statement, receipt = filing.statement, filing.receipt
    if (filing.kind, filing.period) != (past["kind"], past["period"]) or not receipt:
        return False
    if not filing.is_entered:
        held = [rate for run in filing.current_runs for rate in run.outcome.publication["rates"]]
        return _values(held) == _values(rates_of(past))
    assert statement.pdf
    outcomes = [run.outcome for run in with_outcomes(filing.runs.all())]
    return (
        str(receipt.filed_on) == past["filed_on"]
        and past["submission_id"] in ("", receipt.submission_id)
        and past["pdf_sha256"] in ("", statement.pdf.sha256)
        and [(str(each.starts), str(each.ends), each.figures, each.publication) for each in outcomes]
        == [(each["starts"], each["ends"], each["figures"], each["publication"]) for each in past["sections"]]
    )


def _values(rates: list[dict[str, str]]) -> dict[tuple[str, str], Decimal]:
    return {(rate["name"], rate["key"]): Decimal(rate["value"]) for rate in rates}


def _said(filing: Filing) -> str:
    rates = [rate for run in filing.current_runs for rate in run.outcome.publication["rates"]]
    named = [f"{rate_title(rate)} {rate['value']}" for rate in rates[:_MOST_RATES_NAMED]]
    return f"It gives {'; '.join(named)}{' and more' * (len(rates) > _MOST_RATES_NAMED)}."


def described(filing: Filing) -> str:
    """What an entered statement says, for whoever is about to replace it."""
    statement = filing.statement
    days = f"{long_date(statement.effective_from)} to {long_date(statement.effective_to)}"
    return f"{statement} for {filing.month.label}, in force {days}, filed {long_date(filing.filed_on)}. {_said(filing)}"
