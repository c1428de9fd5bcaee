"""What every kind of proposal goes through."""

from collections.abc import Sequence
from datetime import date
from typing import TypeVar

from calculations.tariffs.models import (
    AnyChange,
    Change,
    Decision,
    ParameterChange,
    Verdict,
)
from calculations.tariffs.selectors.changes import Standing, changes_of, compared
from portal.audit.services import record
from portal.refusal import Refusal
from portal.utilities.access import EDITORS, require_role
from portal.utilities.locking import lock_utility
from portal.utilities.models import User, Utility

Draft = TypeVar("Draft", bound=AnyChange)
YEARS = range(1900, 2200)


def begin_editing(utility: Utility, actor: User) -> None:
    lock_utility(utility)
    require_role(utility=utility, actor=actor, roles=EDITORS)


def check_year(day: date | None) -> None:
    if day and day.year not in YEARS:
        raise Refusal(f"The date {day} must be in a year from {YEARS[0]} to {YEARS[-1]}.")


def refuse_all(problems: Sequence[str], most: int = 25) -> None:
    if problems:
        more = [f"There are {len(problems) - most} more."] if len(problems) > most else []
        raise Refusal("\n".join([*problems[:most], *more]))


class Sieve:
    """Tells the drafts that say something new from those that are approved, waiting or repeated."""

    def __init__(self, utility: Utility, actor: User | None) -> None:
        self.actor, self.standing, self.waiting = actor, Standing(utility), _waiting(utility)
        self._seen: dict[str, AnyChange] = {}

    def is_new(self, draft: AnyChange) -> bool:
        """Whether a proposed value would change anything.

        It refuses one that contradicts an earlier draft, or someone else's proposal.
        """
        first, rival = self._seen.setdefault(draft.subject, draft), self.waiting.get(draft.subject)
        if first.content != draft.content:
            raise Refusal(f"{draft} is given twice, as {first.after} and as {draft.after}.")
        current = rival.detail if rival else self.standing.by_subject.get(draft.subject)
        if first is not draft or (current and current.content == draft.content):
            return False
        if rival and (self.actor is None or rival.proposed_by_id != self.actor.pk):
            raise Refusal(
                f"{draft} already has a change by {rival.proposer} that waits for approval ({rival.detail.after}). "
                "It must be approved, declined or withdrawn first."
            )
        return True

    def new_among(self, drafts: Sequence[Draft]) -> list[Draft]:
        new, problems = [], []
        for draft in drafts:
            try:
                if self.is_new(draft):
                    new.append(draft)
            except Refusal as refusal:
                problems.append(str(refusal))
        refuse_all(problems)
        return new


def new_among(utility: Utility, actor: User, drafts: Sequence[Draft]) -> list[Draft]:
    """The drafts that say something that is neither approved nor waiting already."""
    return Sieve(utility, actor).new_among(drafts)


def propose(
    utility: Utility, actor: User | None, drafts: Sequence[Draft], reason: str, bundle: str = ""
) -> list[Draft]:
    """Save what is new among the drafts. The actor's own earlier proposal on a subject gives way.

    Drafts with a `bundle`, which is a title, can only be decided together. With no actor, Rateleaf itself proposes.
    """
    if not drafts:
        return []
    sieve = Sieve(utility, actor)
    new = sieve.new_among(drafts)
    for draft in new:
        draft.bundle = bundle
        save_draft(utility, actor, draft, reason, sieve.standing, sieve.waiting.get(draft.subject))
    return new


def save_draft(
    utility: Utility, actor: User | None, draft: AnyChange, reason: str, standing: Standing, replaced: Change | None
) -> None:
    """Save one new draft, in place of the actor's own earlier proposal and in its bundle."""
    if replaced and actor:
        decide(replaced, actor, Verdict.WITHDRAWN, "Replaced by a newer proposal.", standing)
        draft.bundle = draft.bundle or replaced.bundle
    draft.utility, draft.proposed_by, draft.reason = utility, actor, reason.strip()
    draft.save(force_insert=True)
    _audit(utility, actor, "proposed", draft, standing.before(draft), draft.reason, standing)


def only(proposed: Sequence[Draft]) -> Draft:
    if not proposed:
        raise Refusal("That is already approved or waiting for approval, so there is nothing to change.")
    return proposed[0]


def decide(change: Change, actor: User, verdict: Verdict, comment: str, standing: Standing) -> None:
    before = standing.before(change.detail)
    Decision.objects.create(change=change, verdict=verdict, before=before, comment=comment, by=actor)
    _audit(change.utility, actor, verdict.value, change.detail, before, comment, standing)


def _waiting(utility: Utility) -> dict[str, Change]:
    return {change.subject: change for change in changes_of(utility).filter(decision__isnull=True)}


def _audit(
    utility: Utility, actor: User | None, verb: str, change: AnyChange, before: str, comment: str, standing: Standing
) -> None:
    doubted = {"unlikely": doubt} if (doubt := compared(change, standing, before).doubt) else {}
    cited = {"cites": str(change.revision)} if isinstance(change, ParameterChange) and change.revision else {}
    sealed = {"fingerprint": change.fingerprint()} if verb == Verdict.APPROVED else {}
    record(
        utility=utility,
        actor=actor,
        action=f"{change.subject.partition(':')[0]}.{verb}",
        subject=change,
        summary=f"{verb.capitalize()} {change}: {change.after}",
        details={"before": before, "after": change.after, "comment": comment, **cited, **sealed, **doubted},
    )
