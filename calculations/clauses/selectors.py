"""A utility's clauses and drafts, and what stands between a draft and its proposal."""

from typing import NamedTuple

from django.db.models import Q, QuerySet

from calculations.clauses.models import Draft
from calculations.clauses.services import name_taken
from calculations.definitions import (
    DefinedMechanism,
    Definition,
    DefinitionRefusal,
    ExampleOutcome,
    Fault,
    lacks,
    library,
    run_examples,
)
from calculations.tariffs.catalog import compiled_for
from calculations.tariffs.models import DefinitionChange, Verdict
from calculations.tariffs.services.definitions import misfits
from portal.utilities.models import Utility


class Readiness(NamedTuple):
    """How near a draft is to being proposed.

    `mechanism` is None while the draft does not compile. It can be proposed once there are no `faults`.
    """

    mechanism: DefinedMechanism | None
    faults: list[Fault]
    warnings: list[Fault]
    outcomes: list[ExampleOutcome]


def readiness(draft: Draft, definition: Definition) -> Readiness:
    faults = [*([Fault(("name",), taken)] if (taken := name_taken(draft)) else []), *lacks(definition)]
    try:
        mechanism = compiled_for(draft.utility, definition)
    except DefinitionRefusal as refusal:
        return Readiness(None, list(dict.fromkeys([*refusal.faults, *faults])), [], [])
    faults += (Fault((), text) for text in misfits(draft.utility, mechanism))
    return Readiness(mechanism, faults, mechanism.program.warnings, run_examples(definition))


def revisions_of(utility: Utility) -> QuerySet[DefinitionChange]:
    """Every revision ever proposed, oldest first."""
    changes = DefinitionChange.objects.filter(utility=utility)
    return changes.select_related("proposed_by", "decision__by", "revision__leaf")


def latest_revisions(utility: Utility) -> list[DefinitionChange]:
    """Each approved clause's last formulas."""
    approved = DefinitionChange.objects.filter(utility=utility).approved().exclude(text="")
    return list({change.name: change for change in approved}.values())


def open_drafts(utility: Utility) -> QuerySet[Draft]:
    returned = Q(proposal__decision__verdict__in=[Verdict.DECLINED, Verdict.WITHDRAWN])
    return utility.clause_drafts.filter(Q(proposal=None) | returned, discarded=False).select_related(
        "proposal__decision"
    )


def text_before(change: DefinitionChange) -> str:
    """The formulas that a revision follows: the last approved ones, or the library's copy of the built-in."""
    earlier = DefinitionChange.objects.filter(utility=change.utility, name=change.name, pk__lt=change.pk)
    if last := earlier.approved().exclude(text="").last():
        return str(last.text)
    twins = (entry.definition for entry in library.entries().values() if entry.definition.continues == change.name)
    return next((twin.text for twin in twins), "")
