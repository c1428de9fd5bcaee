"""What `verify` checks of runs, statements and published rates."""

from collections.abc import Iterator
from datetime import timedelta

from calculations.runs.evaluation import replay, values_of
from calculations.runs.hourly import hourly_frame, stored_hourly
from calculations.runs.models import Run
from calculations.runs.selectors import with_outcomes
from filings.duties.verification import roster_at
from filings.rates.models import PublishedRate
from filings.statements.lawful_days import rates_fixed_by
from filings.statements.models import Event, Filing, Order, Statement, Status
from filings.statements.signing import Signing
from portal.audit.models import AuditEntry
from portal.audit.selectors import entries_about
from portal.refusal import Refusal
from portal.verifying import check

_FIXED = ("value", "unit", "line", "service_classes", "usage", "period", "utility_id")


@check("Approved runs, replayed")
def approved_runs() -> Iterator[str]:
    for run in with_outcomes(Run.objects.filter(filings__statement__isnull=False)).iterator(chunk_size=50):
        try:
            result = None if run.entered else replay(run)
            if result and result.hourly and not hourly_frame(result).equals(stored_hourly(run.outcome)):
                yield f"{run.utility}: the hourly figures of run {run.pk} ({run}) differ from what its case gives."
        except Refusal as refusal:
            yield f"{run.utility}: run {run.pk} does not replay. {refusal}"
            continue
        figures = values_of(run.outcome.figures)
        for label, value in values_of(run.outcome.publication["rates"]).items():
            if figures.get(label) != value:
                yield f"{run.utility}: run {run.pk} ({run}) publishes {' '.join(label).strip()} wrongly, as {value}."


@check("Statements and published rates")
def statements() -> Iterator[str]:
    for statement in Statement.objects.select_related("filing", "utility", "pdf", "receipt").iterator(chunk_size=50):
        for differences in (_against_the_record, _since_approval, _amendments, _standing_of, _against_the_runs):
            yield from (f"{statement.utility}, {statement}: {difference}" for difference in differences(statement))


@check("Steps of filings")
def steps() -> Iterator[str]:
    """Who prepared and who approved are read from these rows, and each was written with an audit entry."""
    for filing in Filing.objects.select_related("utility").iterator(chunk_size=50):
        entries = entries_about(filing).filter(action__startswith="filing.").exclude(action="filing.restated")
        unmatched = [entry for entry in entries if "runs" in entry.details]
        for event in filing.events.all():
            if entry := next((entry for entry in unmatched if _is_record_of(entry, event)), None):
                unmatched.remove(entry)
            else:
                yield f"{filing.utility}, {filing}: the step “{event.summary}” is not as it was recorded."
        for entry in unmatched:
            yield f"{filing.utility}, {filing}: no step matches audit entry {entry.sequence} ({entry.action})."


def _is_record_of(entry: AuditEntry, event: Event) -> bool:
    recorded = (entry.action, entry.actor_id, entry.details["runs"], entry.details.get("comment", ""))
    return (
        recorded == (f"filing.{event.action}", event.actor_id, event.run_ids, event.comment)
        and entry.summary.endswith(f": {event.summary}")
        and abs(entry.at - event.at) < timedelta(minutes=1)
    )


def _against_the_record(statement: Statement) -> Iterator[str]:
    entry = entries_about(statement.filing).filter(action__in=["filing.approved", "filing.entered"]).first()
    if entry is None:
        yield "the audit record holds no approval."
        return
    if any(run.entered != (entry.action == "filing.entered") for run in statement.filing.current_runs):
        yield "the audit record differs on whether its figures were calculated or entered."
    if entry.details["pdf_sha256"] != (statement.pdf.sha256 if statement.pdf else None):
        yield "its PDF is not the one that was approved."
    if entry.details["runs"] != [run.pk for run in statement.filing.current_runs]:
        yield "its runs are not those that were approved."
    if entry.details["fingerprint"] != statement.fingerprint():
        yield "its number, dates, wording or figures are not those that were approved."
    signing = Signing(statement.filing, roster_at(entry))
    if not statement.entry and signing.has_rules and (signing.reviews_lacking or signing.signatures_lacking):
        yield "it lacks a review or a signature that the duties then required."


def _since_approval(statement: Statement) -> Iterator[str]:
    filing, receipt = statement.filing, getattr(statement, "receipt", None)
    actions = ["filing.filed", "filing.entered", "filing.order_recorded"]
    entries = [entry.details for entry in entries_about(filing).filter(action__in=actions)]
    filed = [(each["filed_on"], each["submission_id"]) for each in entries if "filed_on" in each]
    if filed != ([(str(receipt.filed_on), receipt.submission_id)] if receipt else []):
        yield "its filing date or Submission ID is not the one that was recorded."
    recorded = {each["order"]: each.get("fingerprint") for each in entries if "order" in each}
    for order in filing.orders.select_related("file"):
        if recorded.pop(order.pk, None) != order.fingerprint():
            yield f"the {order} is not as it was recorded."
    for pk in recorded:
        yield f"order {pk} is in the audit record but has been removed."


def _amendments(statement: Statement) -> Iterator[str]:
    entries = list(entries_about(statement.filing).filter(action__startswith="filing.amendment_"))
    recorded = {
        each.details["amendment"]: each.details["fingerprint"] for each in entries if "fingerprint" in each.details
    }
    states = {each.details["amendment"]: each.action.removeprefix("filing.amendment_") for each in entries}
    for amendment in statement.filing.amendments.all():
        if recorded.pop(amendment.pk, None) != amendment.fingerprint():
            yield f"amendment {amendment.pk} is not as it was recorded."
        elif states[amendment.pk] != amendment.state.replace("pending", "recorded"):
            yield f"the decision on amendment {amendment.pk} is not the one that was recorded."
    for pk in recorded:
        yield f"amendment {pk} is in the audit record but has been removed."


def _standing_of(statement: Statement) -> Iterator[str]:
    """A finding for each way in which a filing's standing differs from its record.

    A filing's row is the one that changes, so it is worked out again from those that cannot.
    """
    filing, effective = statement.filing, statement.effective_from
    allowed = {effective}
    withdrawn = entries_about(filing).filter(action="filing.withdrawn").exists()
    if hasattr(statement, "receipt") and not withdrawn:
        status, effective = Status(filing.standing.status), filing.standing.effective
        # The first release moved the effective date to the day on which a suspension ended.
        postponed = [each.day for each in filing.orders.filter(kind=Order.Kind.POSTPONEMENT) if each.in_force]
        allowed = {effective, *filter(None, postponed[-1:])}
    elif withdrawn:
        status = Status.WITHDRAWN
    else:
        status = Status.APPROVED if filing.type.filed else Status.RELEASED
    if filing.status != status:
        yield f"its status is {filing.status}, but the steps on record leave it {status}."
    if filing.effective not in allowed:
        yield f"it is shown as effective on {filing.effective}, but the steps on record give {effective}."


def _against_the_runs(statement: Statement) -> Iterator[str]:
    runs = statement.filing.current_runs if hasattr(statement, "receipt") else []
    approved = {
        _identity(rate): rate for run in runs for rate in rates_fixed_by(statement, run, statement.effective_from)
    }
    rows = list(statement.rates.all())
    for row in rows:
        rate = approved.get(_identity(row))
        if rate is None:
            yield f"published rate {row.pk} ({row}) was never approved and filed."
            continue
        for field in _FIXED:
            if getattr(row, field) != getattr(rate, field):
                yield f"published rate {row.pk} ({row}) has {field} {getattr(row, field)}, not {getattr(rate, field)}."
    for identity in approved.keys() - set(map(_identity, rows)):
        yield f"the published rate {approved[identity]} is missing."


def _identity(rate: PublishedRate) -> tuple[object, ...]:
    return rate.run_id, rate.mechanism, rate.name, rate.key
