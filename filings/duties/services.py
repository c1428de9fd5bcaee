"""Proposing duties and deputies. Neither counts until a second person has approved it."""

from collections.abc import Collection
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse

from calculations.tariffs.catalog import catalog_of
from filings.duties.models import Assignment, AssignmentDecision, Deputyship, DeputyshipDecision
from filings.duties.roster import roster_of
from portal import clock
from portal.administration.role_changes import SENIOR_ROLES, deciders
from portal.approvals import Procedure, Verdict
from portal.audit.services import record
from portal.memo import forget_answers
from portal.refusal import Refusal
from portal.utilities.access import EDITORS, PREPARERS, SUPERVISORS, require_role, role_needed
from portal.utilities.locking import lock_utility
from portal.utilities.models import User, Utility
from portal.utilities.selectors import people_with

MOST_DAYS = 366
_MOST_DOLLARS = 10**12


@transaction.atomic
def propose_duties(
    *,
    utility: Utility,
    actor: User,
    mechanism: str,
    owner: User | None = None,
    needs_review: bool = False,
    reviewers: Collection[User] = (),
    approvers: Collection[User] = (),
    second_signature_above: Decimal | None = None,
    reason: str = "",
) -> Assignment:
    """Propose all of a mechanism's duties, in place of those that stand. To name a reviewer is to require review."""
    lock_utility(utility)
    require_role(utility=utility, actor=actor, roles=SENIOR_ROLES)
    catalog_of(utility).get(mechanism)
    limit = second_signature_above
    if limit is not None and not (limit.is_finite() and 0 <= limit < _MOST_DOLLARS and limit == round(limit, 2)):
        raise Refusal("The amount for a second signature is in dollars and cents, from $0 to under a trillion.")
    proposal = Assignment(
        utility=utility,
        mechanism=mechanism,
        owner=owner,
        needs_review=needs_review or bool(reviewers),
        reviewers=sorted({person.pk for person in reviewers}),
        approvers=sorted({person.pk for person in approvers}),
        second_signature_above="" if limit is None else f"{limit:.2f}",
    )
    if utility.assignments.filter(mechanism=mechanism, decision=None).exists():
        raise Refusal(f"A change to the duties for {proposal.title} already waits. Have it decided, or withdraw it.")
    if proposal.terms == roster_of(utility).of(mechanism).terms:
        raise Refusal("Those are the duties that already stand, so there is nothing to change.")
    ASSIGNMENTS.propose(proposal, actor, reason)
    return proposal


@transaction.atomic
def propose_deputy(
    *,
    utility: Utility,
    actor: User,
    person: User,
    deputy: User,
    first_day: date,
    last_day: date,
    mechanism: str = "",
    reason: str = "",
) -> Deputyship:
    """Propose a deputy for one mechanism or, with none given, for all."""
    _begin_for(person, utility, actor)
    if mechanism:
        catalog_of(utility).get(mechanism)
    if person == deputy:
        raise Refusal("Nobody is their own deputy. Choose someone else.")
    if not 0 <= (last_day - first_day).days < MOST_DAYS:
        raise Refusal("The last day must be on or after the first, and within a year of it.")
    if first_day < clock.today():
        raise Refusal("A deputy cannot be named for days that have passed. Begin today or later.")
    span = {"mechanism": mechanism, "person": person, "deputy": deputy, "first_day": first_day, "last_day": last_day}
    proposal = Deputyship(utility=utility, **span)
    same = [*DEPUTYSHIPS.waiting(utility), *roster_of(utility).deputyships]
    if proposal.fingerprint() in (each.fingerprint() for each in same):
        raise Refusal("That deputy is already named for those days, or waits for approval.")
    DEPUTYSHIPS.propose(proposal, actor, reason)
    return proposal


@transaction.atomic
def propose_ending(*, deputyship: Deputyship, actor: User) -> Deputyship:
    """Propose that a deputy stop as soon as a second person agrees."""
    _begin_for(deputyship.person, deputyship.utility, actor)
    if deputyship.endings.filter(decision=None).exists():
        raise Refusal("The end of this already waits for approval.")
    repeated = ("utility", "mechanism", "person", "deputy", "first_day", "last_day")
    proposal = Deputyship(ends=deputyship, **{name: getattr(deputyship, name) for name in repeated})
    DEPUTYSHIPS.propose(proposal, actor, "")
    return proposal


def _begin_for(person: User, utility: Utility, actor: User) -> None:
    """Take the lock, and check that the actor may change this person's deputies.

    Staff may see to their own deputies only.
    """
    lock_utility(utility)
    require_role(utility=utility, actor=actor, roles=EDITORS if actor == person else SENIOR_ROLES)


def _holding(utility: Utility, named: Collection[int], roles: Collection[str], duty: str) -> set[int]:
    """The named people, who must each hold one of the roles, or else everyone who does."""
    able = set(people_with(utility, roles).values_list("pk", flat=True))
    if unable := User.objects.filter(pk__in=set(named) - able).first():
        raise Refusal(f"{unable} cannot be {duty}. {role_needed(roles)}")
    return set(named) or able


class _Duties(Procedure[Any]):
    """What assignments and deputyships share: who decides them, and how they go on the record."""

    proposers = approvers = EDITORS
    decision_model: type[AssignmentDecision | DeputyshipDecision]

    def describe(self, item: Any) -> str:
        return f"{item.proposed_by} has proposed a {self.noun}: {item}."

    def path(self, item: Any) -> str:
        return reverse("duties:list", args=[item.utility.slug])

    def obstacle(self, item: Any, person: User) -> str:
        if person == item.proposed_by:
            return "You proposed this, so a second person must decide it. You can withdraw it."
        if person not in deciders(item.utility, item.proposed_by):
            return "A supervisor or an administrator must decide this change."
        return ""

    def propose(self, item: Assignment | Deputyship, actor: User, reason: str) -> None:
        self.check(item)
        item.proposed_by, item.reason = actor, reason.strip()
        item.save()
        self._record(item, actor, "proposed", "Proposed", item.reason)

    def settle(self, item: Any, *, actor: User, verdict: Verdict, comment: str) -> None:
        self._record(item, actor, verdict.value, verdict.past_tense, comment)
        self.decision_model.objects.create(proposal=item, verdict=verdict, comment=comment, by=actor)
        forget_answers()

    def _record(self, item: Assignment | Deputyship, actor: User, verb: str, did: str, comment: str) -> None:
        was = {"before": roster_of(item.utility).of(item.mechanism).in_words} if isinstance(item, Assignment) else {}
        record(
            utility=item.utility,
            actor=actor,
            action=f"{self.name}.{verb}",
            subject=item,
            summary=f"{did}: {item}",
            details={**was, "after": item.in_words, "comment": comment, "fingerprint": item.fingerprint()},
        )


class _Assignments(_Duties):
    name, noun, decision_model = "duties", "change of duties", AssignmentDecision

    def rows(self, utility: Utility) -> QuerySet[Assignment]:
        return utility.assignments.select_related("proposed_by", "owner")

    def check(self, item: Assignment) -> None:
        utility, signatures = item.utility, 2 if item.second_signature_above else 1
        owner = [item.owner_id] if item.owner_id else []
        preparers = _holding(utility, owner, PREPARERS, "the owner")
        reviewers = _holding(utility, item.reviewers, PREPARERS, "a reviewer")
        approvers = _holding(utility, item.approvers, SUPERVISORS, "an approver")
        ways = (
            len(approvers - {preparer, reviewer}) >= signatures
            for preparer in preparers
            for reviewer in (reviewers - {preparer} if item.needs_review else {preparer})
        )
        if item.limits_signing and not any(ways):
            people = ["its owner" if owner else "one to prepare it", *["a reviewer"] * item.needs_review]
            raise Refusal(
                f"No filing could be approved that way. It would take {len(people) + signatures} different people: "
                f"{', '.join(people)} and {'two approvers' if signatures == 2 else 'an approver'}. Name or invite more."
            )


class _Deputyships(_Duties):
    name, noun, decision_model = "deputy", "change of deputy", DeputyshipDecision

    def rows(self, utility: Utility) -> QuerySet[Deputyship]:
        return utility.deputyships.select_related("proposed_by", "person", "deputy")

    def check(self, item: Deputyship) -> None:
        utility, roster = item.utility, roster_of(item.utility)
        if item.last_day < clock.today():
            raise Refusal("Its last day has passed.")
        if item.ends:
            if item.ends not in roster.deputyships:
                raise Refusal("Only a deputy who was approved, and still stands, can be ended.")
            return
        _holding(utility, [item.person_id], PREPARERS, "given a deputy")
        mechanisms = [item.mechanism] if item.mechanism else catalog_of(utility).names()
        if any(item.person_id in roster.of(name).approvers for name in mechanisms):
            _holding(utility, [item.deputy_id], SUPERVISORS, "the deputy of an approver")
        _holding(utility, [item.deputy_id], PREPARERS, "a deputy")


ASSIGNMENTS, DEPUTYSHIPS = _Assignments(), _Deputyships()
