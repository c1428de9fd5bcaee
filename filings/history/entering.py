"""Putting a past statement on file, and striking one out. The caller holds the utility's lock.

An entered statement is an ordinary filing with its run, statement and receipt, so whatever reads those reads it too.
"""

from datetime import date

from calculations.engine.months import long_date
from calculations.runs.frozen import FrozenCase
from calculations.runs.models import Outcome, Run
from calculations.tariffs.catalog import catalog_of
from filings.history.models import HistoryChange
from filings.history.past import PastStatement, Section, days_of, month_of
from filings.history.record_pdf import render_record
from filings.rates import services as rates
from filings.rates.models import PublishedRate
from filings.statements import moves
from filings.statements.content import rates_of
from filings.statements.lawful_days import rates_fixed_by, settle_rates
from filings.statements.models import ON_FILE, EventKind, Filing, Receipt, Statement, Status
from filings.statements.transitions import record_step
from portal.files.models import StoredFile
from portal.files.services import store


def enter(past: PastStatement, change: HistoryChange) -> Filing:
    utility, (first, last), filed_on = change.utility, days_of(past), date.fromisoformat(past["filed_on"])
    runs = [_run(past, section, change) for section in past["sections"]]
    earlier = utility.filings.filter(kind=past["kind"], period=past["period"], status__in=ON_FILE)
    corrected = earlier.filter(runs__mechanism__in=[run.mechanism for run in runs]).order_by("-pk").first()
    sections = [{"title": run.declaration.title, "rates": rates_of(run, first), "facts": []} for run in runs]
    content: dict[str, object] = {
        "series": past["series"],
        "from": str(first),
        "to": str(last),
        "sections": sections,
        "orders": [],
    }
    content |= {"sample": utility.is_sample, "has_own_pdf": bool(past["pdf"])}
    filing = Filing.objects.create(
        utility=utility,
        kind=past["kind"],
        period=past["period"],
        status=Status.FILED,
        submitted_by=change.proposed_by,
        effective=first,
        really_filed_on=filed_on,
        content=content,
        corrects=corrected,
    )
    filing.runs.add(*runs)
    filing.current_runs = runs
    statement = Statement.objects.create(
        filing=filing,
        utility=utility,
        series=past["series"],
        number=past["number"],
        effective_from=first,
        effective_to=last,
        notice_days=past["sections"][0]["notice_days"],
        business_days=past["sections"][0]["publication"]["business_days"],
        content=content,
        pdf=_pdf(past, change),
        approved_by=change.decision.by,
        entry=change.pk,
    )
    Receipt.objects.create(
        statement=statement, filed_on=filed_on, submission_id=past["submission_id"], recorded_by=change.proposed_by
    )
    _publish(filing)
    assert statement.pdf
    record_step(
        filing,
        actor=change.decision.by,
        action=EventKind.ENTERED,
        summary=f"Approved the entry of {statement}, as filed on {long_date(filed_on)}, from {past['origin']}",
        details={
            "fingerprint": statement.fingerprint(),
            "pdf_sha256": statement.pdf.sha256,
            "filed_on": filed_on,
            "submission_id": past["submission_id"],
        },
    )
    return filing


def _run(past: PastStatement, section: Section, change: HistoryChange) -> Run:
    month = month_of(past)
    revision = catalog_of(change.utility).get(section["mechanism"], month).revision
    run = Run.objects.create(
        utility=change.utility,
        mechanism=section["mechanism"],
        period=past["period"],
        started_by=change.proposed_by,
        frozen=FrozenCase(month, (), (), (), (), (), (), (), revision).as_json(),
        to_publish=True,
        revision=revision,
        entered=True,
    )
    Outcome.objects.create(
        run=run,
        figures=section["figures"],
        publication=section["publication"],
        starts=date.fromisoformat(section["starts"]),
        ends=date.fromisoformat(section["ends"]),
        notice_days=section["notice_days"],
    )
    return run


def _pdf(past: PastStatement, change: HistoryChange) -> StoredFile:
    if past["pdf"]:
        return StoredFile.objects.get(pk=past["pdf"])
    name = f"{change.utility.file_prefix}Record-of-{past['series']}-Statement-{past['number']}.pdf"
    return store(name=name, content=render_record(change.utility, past))


def _publish(filing: Filing) -> None:
    """Publish a past statement's rates.

    Most past statements share no day with another, and are spared the slow sharing out of days.
    """
    statement, runs = filing.statement, filing.current_runs
    fixed = [rates_fixed_by(statement, run, statement.effective_from) for run in runs]
    days = frozenset().union(*(own[0].days.either for own in fixed))
    beside = filing.utility.rates.filter(mechanism__in=[run.mechanism for run in runs])
    if filing.corrects or beside.for_any_bill_between(min(days), max(days)).exists():
        settle_rates(filing, added_as=PublishedRate.Change.PUBLISHED)
        return
    for own in fixed:
        rates.add(rates=own, days=own[0].days, change=PublishedRate.Change.PUBLISHED)


def strike_out(filing: Filing, change: HistoryChange) -> None:
    """Take its rates out of billing and free its number. Any rates that it displaced stand again."""
    moves.TAKE_BACK.finish(filing)
    settle_rates(filing)
    summary = f"Struck out {filing.statement}, {'to enter it again' if change.sheet else 'which was entered in error'}"
    record_step(filing, actor=change.decision.by, action=EventKind.WITHDRAWN, summary=summary, comment=change.reason)
