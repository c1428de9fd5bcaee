"""What people should be told now. It is read from where things stand, so work already done sends nothing."""

from collections.abc import Collection, Iterator
from datetime import date
from itertools import groupby
from typing import NamedTuple

from django.urls import reverse

from calculations.engine.holidays import business_day_on_or_before
from calculations.engine.months import Month, long_date
from calculations.tariffs.selectors.changes import Approvers, changes_of
from filings.duties.roster import roster_of
from filings.releases.models import Hold
from filings.restatements.selectors import restatements_of
from filings.statements.dead_ends import dead_end
from filings.statements.due import NEAR_DAYS, tasks
from filings.statements.models import OPEN, Filing, Status
from filings.statements.notice import schedule_of
from filings.statements.signing import Signing
from portal import clock
from portal.approvals import waiting_in
from portal.audit.digests import digest_of
from portal.utilities.access import ADMINISTRATORS, PREPARERS, SUPERVISORS
from portal.utilities.models import User, Utility
from portal.utilities.selectors import people_with


class Matter(NamedTuple):
    """Something that people should be told by email. Each of `people` is told once for each `key`."""

    key: str
    subject: str
    text: str
    path: str
    people: Collection[User]


def waiting_work(utility: Utility) -> Iterator[Matter]:
    for filing in utility.filings.filter(status__in=OPEN).select_related("submitted_by"):
        if not dead_end(filing, clock.today()):
            yield from _next_step(filing)
    yield from _proposals(utility)
    yield from _tariff_changes(utility)
    yield from _held_prices(utility)
    for mark in restatements_of(utility).filter(filing__superseded_from=None):
        what = "formula or inputs" if mark.run.outdated else "inputs"
        text = f"The {what} of {mark.run} have changed since it was {mark.filing.status}. See whether to correct it."
        key = f"restated:{mark.run_id}:{mark.noticed_at.timestamp():.0f}"
        if mark.differences or not mark.figures:
            yield Matter(key, f"Inputs restated: {mark.run}", text, _page(mark.filing), _people(utility, PREPARERS))


def deadlines(utility: Utility, today: date) -> Iterator[Matter]:
    for task in tasks(utility, today):
        if (rejected := task.plan.rejected) and task.owed and not task.filing:
            text = (
                f"{rejected.statement} was filed, and an order has rejected it. Billing has no rate for its days "
                f"until a new statement takes effect. The next step: {task.action.label}."
            )
            yield Matter(
                f"rejected:{rejected.pk}", f"Rejected: {rejected}", text, task.url, _people(utility, PREPARERS)
            )
        if not (task.owed and task.deadline and task.effective) or (task.deadline - today).days > NEAR_DAYS:
            continue
        subject, people = f"{task.plan.kind.title}, {task.plan.period.label}", _people(utility, PREPARERS)
        key, step = f"{task.plan.kind.code}:{task.plan.period}:{task.deadline}", f"The next step: {task.action.label}."
        if task.deadline < today:
            text = (
                f"The last day to file the {subject} for {long_date(task.effective)} was {long_date(task.deadline)}, "
                f"and no {'new ' * bool(rejected)}filing is recorded. "
                f"If it was filed in time, record it. If not, it needs a later date. {step}"
            )
            yield Matter(f"missed:{key}", f"Deadline missed: {subject}", text, task.url, people)
        else:
            text = f"The {subject} takes effect on {long_date(task.effective)}. {_file_by(task.deadline)} {step}"
            near = {*(task.owners or people), *(task.action.people or ())}
            yield Matter(f"near:{key}", f"File by {long_date(task.deadline)}: {subject}", text, task.url, near)


def _held_prices(utility: Utility) -> Iterator[Matter]:
    """One matter for each month, told again when another of its days is held."""
    held = Hold.objects.filter(release__utility=utility).order_by("release__mechanism", "release__day")
    rows = held.values_list("release__mechanism", "release__run__period", "pk", "change")
    for (name, period), group in groupby(rows, key=lambda row: row[:2]):
        *_, releases, changes = zip(*group, strict=True)
        text = f"{' '.join(changes)} The released prices stand until a supervisor approves a correction."
        page, people = reverse("releases:month", args=[utility.slug, name, period]), _people(utility, PREPARERS)
        month = Month.parse(period).label
        yield Matter(f"held:{digest_of(releases)[:32]}", f"Released prices have changed: {month}", text, page, people)


def _next_step(filing: Filing) -> Iterator[Matter]:
    step = filing.events.filter(action__in=["calculated", "submitted", "returned", "approved"]).last()
    if step is None or step.action == "calculated":
        return
    key, utility = f"step:{step.pk}", filing.utility
    if filing.status == Status.SUBMITTED:
        yield _to_sign(filing, key)
        return
    preparers = _people(utility, PREPARERS)
    owners = roster_of(utility).owners([run.mechanism for run in filing.current_runs], clock.today())
    people = [person for person in preparers if person == filing.submitted_by or person in owners] or preparers
    if filing.status == Status.APPROVED:
        text = f"{step.actor} has approved {filing.statement}. It is yours to file and record. {_deadline_of(filing)}"
        yield Matter(key, f"To file: {filing}", text.strip(), _page(filing), people)
    else:
        # The comment stays in the portal, since it may quote a customer's account.
        text = f"{step.actor} has returned the {filing}, with a comment."
        yield Matter(key, f"Returned: {filing}", text, _page(filing), people)


def _to_sign(filing: Filing, key: str) -> Matter:
    """The email that asks for a filing's next review or signature.

    Each person is told once of a submission, when their turn comes.
    """
    signing, page = Signing(filing), _page(filing)
    if signing.has_rules and not signing.next_people:
        people = {*_people(filing.utility, ADMINISTRATORS), *_people(filing.utility, SUPERVISORS)}
        return Matter(f"stuck:{key}", f"Nobody can sign: {filing}", f"{signing.waiting_text}.", page, people)
    verb, noun = ("review", "review") if signing.reviews_lacking else ("approve", "approval")
    so_far = "".join(f"{step.actor} has {step.action} it. " for step in signing.steps)
    text = f"{filing.submitted_by} has submitted the {filing} for your {noun}. {so_far}{_deadline_of(filing)}"
    key = f"review:{key}" if signing.reviews_lacking else key
    return Matter(key, f"To {verb}: {filing}", text.strip(), page, signing.next_people)


def _proposals(utility: Utility) -> Iterator[Matter]:
    for waiting in waiting_in(utility):
        yield Matter(waiting.key, f"To approve: {waiting.item}", waiting.text, waiting.path, waiting.people)


def _tariff_changes(utility: Utility) -> Iterator[Matter]:
    """One email until the oldest is decided, however many changes are proposed meanwhile."""
    pending = list(changes_of(utility).pending().order_by("pk"))
    approvers = Approvers(utility) if pending else None
    oldest = {person: change for change in reversed(pending) if approvers for person in approvers.of(change)}
    path = reverse("tariffs:changes", args=[utility.slug])
    for person, change in oldest.items():
        text = f"{change.proposer} has proposed changes to the tariff set-up. None is used until it is approved."
        yield Matter(f"change:{change.pk}", "To approve: changes to the tariff set-up", text, path, [person])


def _deadline_of(filing: Filing) -> str:
    if filing.is_history or not filing.type.filed:
        return ""
    return _file_by(schedule_of(filing).last_filing_day(filing.effective))


def _file_by(deadline: date) -> str:
    advised = business_day_on_or_before(deadline)
    advice = f", which is not a business day: file by {long_date(advised)}" if advised != deadline else ""
    return f"The last day to file is {long_date(deadline)}{advice}."


def _page(filing: Filing) -> str:
    return reverse("statements:filing", args=[filing.utility.slug, filing.pk])


def _people(utility: Utility, roles: Collection[str]) -> list[User]:
    return list(people_with(utility, roles))
