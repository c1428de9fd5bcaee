"""Writing a clause: beginning a draft, changing it, undoing, and proposing it."""

from collections.abc import Iterable

from django.db import transaction

from calculations.clauses.earlier_months import backdated_values, keeping_earlier_months, undated_changes
from calculations.clauses.effects import request_effect
from calculations.clauses.models import Draft, Edit
from calculations.definitions import lacks, read_definition
from calculations.definitions.model import title_of
from calculations.engine.months import Month
from calculations.engine.parameters import ParameterRow
from calculations.tariffs.catalog import catalog_of
from calculations.tariffs.models import DefinitionChange
from calculations.tariffs.selectors import parameter_rows
from calculations.tariffs.services.definitions import propose_definition
from calculations.tariffs.services.proposals import begin_editing
from portal.audit.services import record
from portal.refusal import Refusal
from portal.utilities.models import User, Utility


@transaction.atomic
def start_draft(*, utility: Utility, actor: User, text: str, source: str, revises: str = "") -> Draft:
    """Open a draft of a clause.

    `source` says where the text came from. A clause has one open draft, which is given again if there is one.
    """
    begin_editing(utility, actor)
    if revises and (begun := next((d for d in utility.clause_drafts.filter(revises=revises) if d.is_open), None)):
        return begun
    definition = read_definition(text)
    draft = Draft.objects.create(utility=utility, title=title_of(definition.name, definition), revises=revises)
    Edit.objects.create(draft=draft, text=text, summary=f"Began from {source}", by=actor)
    _record(draft, actor, "begun", f"Began a draft of {draft} from {source}")
    return draft


@transaction.atomic
def change_draft(*, draft: Draft, actor: User, text: str, summary: str, seen: int) -> None:
    """Save a draft's new text.

    `seen` is the edit that the person had before them, so that a colleague's newer one is never written over.
    """
    draft = _locked(draft, actor, seen)
    if text != draft.latest.text:
        _add_edit(draft, actor, text, summary, undo_to=draft.latest)


@transaction.atomic
def undo(*, draft: Draft, actor: User, seen: int) -> Edit:
    """Go back one change, and give the change that was undone."""
    draft = _locked(draft, actor, seen)
    undone, earlier = draft.latest, draft.latest.undo_to
    if earlier is None:
        raise Refusal("There is nothing to undo.")
    _add_edit(draft, actor, earlier.text, earlier.summary, undo_to=earlier.undo_to)
    return undone


@transaction.atomic
def discard(*, draft: Draft, actor: User) -> None:
    draft = _locked(draft, actor)
    draft.discarded = True
    draft.save(update_fields=["discarded"])
    _record(draft, actor, "discarded", f"Discarded the draft of {draft}")


@transaction.atomic
def propose_draft(
    *,
    draft: Draft,
    actor: User,
    seen: int,
    period: Month,
    reason: str = "",
    values: Iterable[ParameterRow] = (),
    reworks_accounts: bool = False,
) -> DefinitionChange:
    """Propose a draft. An account's months before `period` keep their formulas, unless it `reworks_accounts`."""
    draft, values = _locked(draft, actor, seen), list(values)
    if taken := name_taken(draft):
        raise Refusal(taken)
    if draft.revises and not reworks_accounts:
        _keep_earlier_months(draft, actor, period, values)
        draft = _locked(draft, actor)
    draft.proposal = change = propose_definition(
        utility=draft.utility,
        actor=actor,
        text=draft.latest.text,
        period=period,
        reason=reason,
        values=values,
        authors=draft.edits.values_list("by", flat=True),
    )
    draft.save(update_fields=["proposal"])
    request_effect(change=change, actor=actor)
    return change


def _keep_earlier_months(draft: Draft, actor: User, period: Month, values: list[ParameterRow]) -> None:
    clause, written = catalog_of(draft.utility).get(draft.revises), draft.latest.text
    if clause.begins and period <= clause.begins:
        return
    before, after = clause.at(period), read_definition(written)
    if changes := undated_changes(before, after):
        raise Refusal(
            f"The accounts' months before {period.label} would change too, since the draft changes "
            f"{' and '.join(changes)}. Put that back. Give a parameter its new value on this page, and add anything "
            "else under a new name. Or, to correct a mistake, tick the box to work the earlier months out again."
        )
    if titles := backdated_values(before, after, parameter_rows(draft.utility), values, period):
        raise Refusal(
            f"“{titles[0]}” would change in the accounts' months before {period.label}. Have the values hold from "
            f"the first day of {period.label}. To correct an earlier month's value, use Parameters."
        )
    text = keeping_earlier_months(written, before, period, clause.at(period - 1))
    if text == written:
        return
    if (faults := lacks(read_definition(text))) and not lacks(read_definition(written)):
        raise Refusal(
            f"The accounts keep their old formulas before {period.label}. So the draft must keep whatever those use, "
            f"and an example of the new ones needs months from then on. {faults[0].message}"
        )
    _add_edit(draft, actor, text, f"Kept the accounts' formulas before {period.label}", undo_to=draft.latest)


def name_taken(draft: Draft) -> str:
    """Why the draft's name cannot be used, so that a new clause never replaces another by accident. Else empty."""
    definition = read_definition(draft.latest.text)
    name = definition.continues or definition.name
    if draft.revises and name != draft.revises:
        return f"A new revision keeps its clause's short name, {draft.revises}. To start another clause, make a copy."
    same = DefinitionChange.objects.filter(utility=draft.utility, name=name).approved().last()
    if same and not draft.revises:
        return f"You already have the {same.title} under this short name. Choose another, or revise that clause."
    return ""


def _locked(draft: Draft, actor: User, seen: int | None = None) -> Draft:
    begin_editing(draft.utility, actor)
    draft = Draft.objects.select_related("utility", "proposal").get(pk=draft.pk)
    if not draft.is_open:
        raise Refusal(f"This draft has been {'discarded' if draft.discarded else 'proposed'}, so it cannot be changed.")
    if seen is not None and seen != draft.latest.pk:
        raise Refusal(
            f"The draft has changed since you opened this page. {draft.latest.by}: {draft.latest}. "
            "Nothing was saved. Look it over, and try again."
        )
    return draft


def _add_edit(draft: Draft, actor: User, text: str, summary: str, undo_to: Edit | None) -> None:
    """Save the text as the draft's newest edit.

    A draft may have faults in its formulas, but its tables must always be readable.
    """
    definition = read_definition(text)
    Edit.objects.create(draft=draft, text=text, summary=summary, undo_to=undo_to, by=actor)
    draft.title = title_of(definition.name, definition)
    draft.save(update_fields=["title"])


def _record(draft: Draft, actor: User, action: str, summary: str) -> None:
    record(utility=draft.utility, actor=actor, action=f"draft.{action}", subject=draft, summary=summary)
