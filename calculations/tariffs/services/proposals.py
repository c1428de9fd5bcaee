"""What every kind of proposal goes through."""

from collections.abc import Mapping, Sequence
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


def new_among(utility: Utility, actor: User, drafts: Sequence[Draft]) -> list[Draft]:
    """The drafts that say something that is neither approved nor waiting already."""
    return _new_among(actor, drafts, Standing(utility).by_subject, _waiting(utility))


def _new_among(
    actor: User | None, drafts: Sequence[Draft], standing: Mapping[str, AnyChange], waiting: Mapping[str, Change]
) -> list[Draft]:
    new: dict[str, Draft] = {}
    seen: dict[str, Draft] = {}
    problems = []
    for draft in drafts:
        first, rival = seen.setdefault(draft.subject, draft), waiting.get(draft.subject)
        current = rival.detail if rival else standing.get(draft.subject)
        if first.content != draft.content:
            problems.append(f"{draft} is given twice, as {first.after} and as {draft.after}.")
        elif current and current.content == draft.content:
            continue
        elif rival and (actor is None or rival.proposed_by_id != actor.pk):
            problems.append(
                f"{draft} already has a change by {rival.proposer} that waits for approval ({rival.detail.after}). "
                "It must be approved, declined or withdrawn first."
            )
        else:
            new[draft.subject] = draft
    refuse_all(problems)
    return list(new.values())


def propose(
    utility: Utility, actor: User | None, drafts: Sequence[Draft], reason: str, bundle: str = ""
) -> list[Draft]:
    """Save what is new among the drafts. The actor's own earlier proposal on a subject gives way.

    Drafts with a `bundle`, which is a title, can only be decided together. With no actor, Rateleaf itself proposes.
    """
    if not drafts:
        return []
    standing, waiting = Standing(utility), _waiting(utility)
    new = _new_among(actor, drafts, standing.by_subject, waiting)
    for draft in new:
        draft.bundle = bundle
        save_draft(utility, actor, draft, reason, standing, waiting.get(draft.subject))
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
