"""All that a statement says, as plain data. The draft and the final PDF are both drawn from it."""

from collections.abc import Iterator
from datetime import date, timedelta
from fractions import Fraction
from itertools import pairwise
from typing import Any

from calculations.engine.months import long_date
from calculations.engine.numbers import fixed
from calculations.runs.models import Run
from calculations.tariffs.catalog import catalog_of
from filings.rates.models import PublishedRate
from filings.statements.models import Filing
from filings.statements.notice import schedule_of, terms_of
from filings.statements.selectors import wording_of
from filings.statements.wording import marks_of, printed

DAY = timedelta(days=1)
Entry = dict[str, Any]


def dates_of(run: Run, effective: date) -> dict[str, date]:
    """The days of a run's rates, and any batch dates. A late statement starts them late, and leaves their end alone."""
    term, batch = terms_of(run)
    dates = {"from": max(effective, term.start), "to": term.end}
    return dates | ({"batch_from": max(effective, batch.start), "batch_to": batch.end} if batch else {})


def rates_of(run: Run, effective: date) -> list[Entry]:
    """A run's rates with their days."""
    dates = {name: str(day) for name, day in dates_of(run, effective).items()}
    return [{**rate, **dates, "mechanism": run.mechanism} for rate in run.outcome.publication["rates"]]


def orders_cited(filing: Filing, effective: date) -> list[str]:
    return [str(order) for order in filing.short_notice_orders if order.day == effective]


def submitted_content(filing: Filing) -> Entry:
    """The statement as it was submitted, citing the orders as they now stand: each has had its own approval."""
    assert filing.effective
    return {**filing.content, "orders": orders_cited(filing, filing.effective)}


def statement_content(filing: Filing, effective: date) -> Entry:
    utility, runs = filing.utility, filing.current_runs
    wording = wording_of(utility, filing.type.series)
    sections = [
        {
            "title": run.declaration.title,
            "leaf": _leaves_relied_on(run),
            "rates": rates_of(run, effective),
            "facts": [
                fact
                for fact in run.outcome.publication["facts"]
                if marks_of(run.mechanism, fact).isdisjoint(wording.left_out)
            ],
            "notes": run.outcome.publication["notes"],
        }
        for run in runs
    ]
    own = [rate for run in runs for rate in rates_of(run, effective)]
    continuing = list(_continuing(filing, effective))
    covered = {code for rate in own for code in [*rate["service_classes"], *rate["usage"]["oasc_classes"]]}
    return {
        "company": utility.name,
        "schedule": utility.schedule,
        "officer": [part for part in (utility.officer_name, utility.officer_title, utility.officer_address) if part],
        "sample": utility.is_sample,
        "series": wording.printed_code,
        "title": filing.type.title,
        "period": filing.month.label,
        "from": str(effective),
        "to": str(max(run.outcome.ends for run in runs if run.outcome.ends)),
        "corrects": str(filing.corrects.statement) if filing.corrects else "",
        "orders": orders_cited(filing, effective),
        "really_filed_on": str(filing.really_filed_on or ""),
        "classes": [[each.code, each.name] for each in utility.service_classes.all() if each.code in covered],
        "sections": sections,
        "continuing": continuing,
        "combined": list(_combined_lines(own + continuing)),
        **printed(wording),
    }


def first_days(content: Entry) -> tuple[date, date | None]:
    """The day on which a statement takes effect, and its day for batch bills if it has two."""
    rates = [rate for section in content["sections"] for rate in section["rates"]]
    if by_batch := [rate["batch_from"] for rate in rates if "batch_from" in rate]:
        return date.fromisoformat(min(rate["from"] for rate in rates)), date.fromisoformat(min(by_batch))
    return date.fromisoformat(content["from"]), None


def effective_dates(content: Entry) -> list[str]:
    """When a statement takes effect, in words: one date, or one for each kind of bill."""
    by_month, by_batch = first_days(content)
    if by_batch is None:
        return [long_date(by_month)]
    return [f"{long_date(by_batch)} for batch billings", f"{long_date(by_month)} for calendar-month billings"]


def _leaves_relied_on(run: Run) -> str:
    """The utility's own leaves, which need not be those that the mechanism was read from."""
    return "; ".join(str(revision) for revision in run.revisions.select_related("leaf").order_by("pk"))


def _continuing(filing: Filing, effective: date) -> Iterator[Entry]:
    """Rates of this statement type that were filed earlier and still apply, such as a yearly component."""
    schedule = schedule_of(filing)
    effective, end = max(effective, schedule.calendar_start or effective), schedule.end
    names = [each.name for each in catalog_of(filing.utility_id).every() if each.filing.code == filing.kind]
    replaced_from = {run.mechanism: max(effective, run.outcome.starts or effective) for run in filing.current_runs}
    standing = filing.utility.rates.standing().between(effective, end).filter(mechanism__in=names)
    for rate in standing.filter(period__lte=filing.period).select_related("statement"):
        last = min(rate.effective_to, replaced_from.get(rate.mechanism, date.max) - DAY)
        if last >= max(effective, rate.effective_from):
            whole = rate.batch_from and last == rate.effective_to
            batches = {"batch_from": str(rate.batch_from), "batch_to": str(rate.batch_to)} if whole else {}
            yield _published_entry(rate) | {"to": str(last)} | batches


def _published_entry(rate: PublishedRate) -> Entry:
    fields = ("mechanism", "name", "key", "title", "line", "value", "unit", "service_classes", "usage")
    entry = {field: getattr(rate, field) for field in fields}
    return entry | {"from": str(rate.effective_from), "statement": str(rate.statement)}


def _combined_lines(rates: list[Entry]) -> Iterator[Entry]:
    """The totals of each bill line that several mechanisms share: the first one's rates with the others' added."""
    for rate in rates:
        same_line = [other for other in rates if other["line"] == rate["line"]]
        if same_line[0]["mechanism"] != rate["mechanism"]:
            continue
        classes = set(rate["service_classes"])
        riders = [
            other
            for other in same_line
            if other["mechanism"] != rate["mechanism"] and classes <= set(other["service_classes"])
        ]
        start, stop = _days(rate)
        edges = sorted({start, stop, *(edge for rider in riders for edge in _days(rider) if start < edge < stop)})
        for first, following in pairwise(edges):
            parts = [rate, *(rider for rider in riders if _days(rider)[0] <= first < _days(rider)[1])]
            if len(parts) > 1:
                places = max(len(part["value"].partition(".")[2]) for part in parts)
                value = fixed(sum(Fraction(part["value"]) for part in parts), places)
                its_own = ("parts",) if len(edges) == 2 else ("parts", "batch_from", "batch_to")
                line = {name: each for name, each in rate.items() if name not in its_own}
                yield line | {"title": rate["line"], "value": value, "from": str(first), "to": str(following - DAY)}


def _days(rate: Entry) -> tuple[date, date]:
    """The first day, and the day after the last."""
    return date.fromisoformat(rate["from"]), date.fromisoformat(rate["to"]) + DAY
