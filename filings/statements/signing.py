"""The review and the signatures that a submitted filing needs, under the duties of each mechanism on it."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from calculations.engine.numbers import fixed
from filings.duties.models import Assignment
from filings.duties.roster import Roster, roster_of
from filings.statements.models import Event, EventKind, Filing
from filings.statements.stakes import dollars_at_stake
from filings.statements.two_people import own_work
from portal import clock
from portal.approvals import TwoPersonRule
from portal.utilities.access import PREPARERS
from portal.utilities.models import User
from portal.utilities.selectors import people_with

REVIEWED, SIGNED, APPROVED = EventKind.REVIEWED, EventKind.SIGNED, EventKind.APPROVED
_RESTARTS = (EventKind.SUBMITTED, EventKind.RETURNED)


@dataclass(frozen=True)
class _Need:
    """The reviews or signatures that one mechanism needs, from the `named` people or, with none named, anyone."""

    assignment: Assignment
    named: list[int]
    count: int = 1
    why: str = ""


class Signing:
    """Where a filing's review and signatures stand. Only those since it was last submitted count."""

    def __init__(self, filing: Filing, roster: Roster | None = None) -> None:
        self.filing, self.utility = filing, filing.utility
        self._roster = roster or roster_of(filing.utility)
        self._duties = [(run, self._roster.of(run.mechanism)) for run in filing.current_runs]
        self._own_work: dict[User, str] = {}

    @property
    def has_rules(self) -> bool:
        """Whether it needs anything more than any one supervisor."""
        return any(duties.limits_signing for _, duties in self._duties)

    @cached_property
    def steps(self) -> list[Event]:
        steps = list(
            self.filing.events.filter(action__in=[*_RESTARTS, REVIEWED, SIGNED, APPROVED]).select_related("actor")
        )
        restarts = [place for place, step in enumerate(steps, 1) if step.action in _RESTARTS]
        return steps[max(restarts, default=0) :]

    @property
    def earlier_steps(self) -> list[Event]:
        """The reviews and signatures that come before its approval."""
        return [step for step in self.steps if step.action != APPROVED]

    @cached_property
    def reviews_needed(self) -> list[_Need]:
        return [_Need(duties, duties.reviewers) for _, duties in self._duties if duties.needs_review]

    @cached_property
    def signatures_needed(self) -> list[_Need]:
        needs = []
        for run, duties in self._duties:
            limit = duties.second_signature_above
            why = _why_two(dollars_at_stake(self.filing, run), limit) if limit else ""
            needs.append(_Need(duties, duties.approvers, 2 if why else 1, why and f"{duties.title} {why}"))
        return needs

    @property
    def reviews_lacking(self) -> list[_Need]:
        return [need for need in self.reviews_needed if not self._given(need, REVIEWED)]

    @property
    def signatures_lacking(self) -> list[_Need]:
        return [need for need in self.signatures_needed if len(self._given(need, SIGNED, APPROVED)) < need.count]

    @property
    def reasons_for_two(self) -> list[str]:
        return [need.why for need in self.signatures_needed if need.why]

    def _given(self, need: _Need, *actions: str) -> set[int]:
        """Who has met this need, each judged on the day when they acted."""
        steps = [(step.actor_id, step.at) for step in self.steps if step.action in actions]
        return {who for who, at in steps if who and self._fits(who, need, at.astimezone(clock.NEW_YORK).date())}

    def _fits(self, person: int, need: _Need, day: date) -> bool:
        return not need.named or self._roster.includes(person, need.named, need.assignment.mechanism, day)

    def can_meet(self, person: User, need: _Need) -> bool:
        return self._fits(person.pk, need, clock.today())

    def has(self, person: User, action: str) -> bool:
        return any((step.actor_id, step.action) == (person.pk, action) for step in self.steps)

    def own_work(self, person: User) -> str:
        if person not in self._own_work:
            self._own_work[person] = own_work(self.filing, person)
        return self._own_work[person]

    def is_completed_by(self, person: User) -> bool:
        """Whether this person's signature is the last that it needs."""
        return all(
            self.can_meet(person, need) and len({person.pk, *self._given(need, SIGNED)}) >= need.count
            for need in self.signatures_lacking
        )

    def capacity_of(self, person: User) -> str:
        """Words for the record, such as " as deputy for Pat", if they act only in another's place."""
        principals = (
            self._roster.stands_in_for(person.pk, need.named, need.assignment.mechanism, clock.today())
            for need in self.reviews_lacking or self.signatures_lacking
            if person.pk not in need.named
        )
        names = " and ".join(dict.fromkeys(str(each) for each in principals if each))
        return f" as deputy for {names}" if names else ""

    @property
    def next_rule(self) -> "TwoPersonRule[Signing]":
        return REVIEW if self.reviews_lacking else SIGNATURE

    @cached_property
    def next_people(self) -> list[User]:
        """The people who can take its next step today."""
        return self.next_rule.second_people(self)

    @property
    def waiting_text(self) -> str:
        what = "a review" if self.reviews_lacking else "approval"
        if not self.reviews_lacking and any(step.action == SIGNED for step in self.steps):
            what = "another signature"
        if not self.next_people:
            return f"Waiting for {what}, which nobody can give. Name a deputy, change the duties or return it"
        return f"Waiting for {what} by {' or '.join(map(str, self.next_people))}"


def _why_two(dollars: Fraction | None, limit: str) -> str:
    if dollars is None:
        return f"needs two signatures: Rateleaf holds no sales that would show it to be within ${Decimal(limit):,}."
    at_stake = fixed(dollars, 2, grouped=True)
    if Fraction(at_stake.replace(",", "")) <= Fraction(limit):
        return ""
    return f"needs two signatures: it puts ${at_stake} at stake, which is above ${Decimal(limit):,}."


def _titles(needs: list[_Need]) -> str:
    return " or ".join(need.assignment.title for need in needs)


class _Review(TwoPersonRule[Signing]):
    approvers = PREPARERS

    def obstacle(self, item: Signing, person: User) -> str:
        if not (lacking := item.reviews_lacking):
            return "This filing needs no further review."
        if item.own_work(person):
            return "You had a hand in preparing this filing, so someone else must review it."
        if item.has(person, SIGNED):
            return "You have signed this filing, so someone else must review it."
        if not any(item.can_meet(person, need) for need in lacking):
            return f"You are not a reviewer for {_titles(lacking)}, or a reviewer's deputy today."
        if self._is_needed_to_sign(item, person):
            return "It cannot be approved without your signature, so someone else must review it."
        return ""

    @staticmethod
    def _is_needed_to_sign(item: Signing, person: User) -> bool:
        free = [
            each
            for each in people_with(item.utility, SIGNATURE.approvers)
            if not (item.own_work(each) or item.has(each, REVIEWED))
        ]
        for need in item.signatures_lacking:
            able = [each for each in free if item.can_meet(each, need)]
            if person in able and len(able) <= need.count:
                return True
        return False


class _Signature(TwoPersonRule[Signing]):
    def obstacle(self, item: Signing, person: User) -> str:
        if reason := item.own_work(person):
            return reason
        if item.has(person, REVIEWED) and item.reviews_needed:
            return "You reviewed this filing, so another supervisor must approve it."
        if item.reviews_lacking:
            return "A reviewer must pass this filing before it is approved."
        lacking = item.signatures_lacking
        if item.has(person, SIGNED) and not item.is_completed_by(person):
            return "You have signed this filing. Another approver must sign it too."
        # Nothing is lacking where the duties were eased after a signature. An approver then completes it.
        wanted = lacking or item.signatures_needed
        if not any(item.can_meet(person, need) for need in wanted):
            return f"You are not an approver for {_titles(wanted)}, or an approver's deputy today."
        return ""


REVIEW, SIGNATURE = _Review(), _Signature()
