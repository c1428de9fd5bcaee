"""Taking up a mechanism, and agreeing to how it reads its leaf."""

from collections.abc import Iterable
from datetime import date

from django.db import transaction

from calculations import mechanisms
from calculations.engine import citations
from calculations.engine.mechanism import Mechanism
from calculations.tariffs.models import Change, Confirmation, EnabledMechanism, Leaf, LeafRevision, RevisionChange
from calculations.tariffs.selectors import values
from calculations.tariffs.selectors.library import citable_revisions
from calculations.tariffs.selectors.readings import readings
from calculations.tariffs.services.decisions import withdraw_changes
from calculations.tariffs.services.leaves import RevisionFacts, add_leaf, find_leaf, propose_revision
from calculations.tariffs.services.proposals import begin_editing
from calculations.tariffs.services.values import propose_parameters
from portal.administration.classes import add_classes
from portal.audit.services import record
from portal.codes import code_key
from portal.refusal import Refusal
from portal.utilities.access import ADMINISTRATORS, require_role
from portal.utilities.locking import lock_utility
from portal.utilities.models import User, Utility


@transaction.atomic
def enable_mechanism(
    *, utility: Utility, actor: User, mechanism: Mechanism, preset: bool = False, leaf: citations.Leaf | None = None
) -> EnabledMechanism:
    """Have a utility use a mechanism.

    `leaf` is the utility's own, where that is not the one that the mechanism was read from.

    The leaf's revision and the preset's values are proposals, which a second person has yet to approve.
    """
    lock_utility(utility)
    require_role(utility=utility, actor=actor, roles=ADMINISTRATORS)
    used = {each.name for each in values.enabled_mechanisms(utility)}
    if mechanism.name in used:
        raise Refusal(f"{utility} already uses the {mechanism.title}.")
    if lacking := [mechanisms.get(name).title for name in mechanism.requires if name not in used]:
        raise Refusal(f"The {mechanism.title} also needs the {' and the '.join(lacking)}. Choose them together.")
    printed = leaf or mechanism.leaf
    own = find_leaf(utility, printed.schedule, printed.number) or add_leaf(
        utility=utility, actor=actor, schedule=printed.schedule, number=printed.number, title=printed.title
    )
    enabled = EnabledMechanism.objects.create(utility=utility, name=mechanism.name, leaf=own)
    summary = f"Took up the {mechanism.title} under {own}, from {'the preset' if preset else 'blank'}"
    record(utility=utility, actor=actor, action="mechanism.enabled", subject=enabled, summary=summary)
    revision, *_ = [_revision(own, actor, each, mechanism) for each in printed.revisions]
    if preset:
        _apply_preset(utility, actor, mechanism, revision)
    return enabled


def _revision(leaf: Leaf, actor: User, printed: citations.Leaf, mechanism: Mechanism) -> LeafRevision:
    if known := citable_revisions(leaf.utility).filter(leaf=leaf, number=printed.revision).first():
        return known
    facts = RevisionFacts.printed_on(printed, printed.effective or _earliest_start(mechanism))
    reason = "Recorded at set-up." if printed.effective else "The effective date is assumed: the source prints none."
    return propose_revision(leaf=leaf, actor=actor, number=printed.revision, facts=facts, reason=reason).revision


def _earliest_start(mechanism: Mechanism) -> date:
    if not mechanism.preset.parameters:
        raise Refusal(f"Give the effective date of your leaf for the {mechanism.title}.")
    return min(row.start for row in mechanism.preset.parameters)


def _apply_preset(utility: Utility, actor: User, mechanism: Mechanism, revision: LeafRevision) -> None:
    """Propose what a mechanism's preset gives.

    A preset fills gaps. It never replaces a class or a value that the utility has.
    """
    have = set(utility.service_classes.values_list("key", flat=True))
    if new := [(code, name) for code, name in mechanism.preset.service_classes.items() if code_key(code) not in have]:
        add_classes(utility=utility, actor=actor, classes=new)
    entered = [*values.standing_values(utility), *values.pending_values(utility)]
    taken = {(value.name, code_key(value.key)) for value in entered}
    rows = [row for row in mechanism.preset.parameters if (row.name, code_key(row.key)) not in taken]
    reason = f"From the preset for {mechanism.leaf.company}'s {mechanism.leaf}."
    propose_parameters(utility=utility, actor=actor, rows=rows, revision=revision, reason=reason)


@transaction.atomic
def disable_mechanism(*, utility: Utility, actor: User, mechanism: Mechanism) -> None:
    """Undo a wrong choice. What the actor proposed for it alone is withdrawn; approved values stay on the record."""
    enabled = _enabled(utility, actor, mechanism)
    others = [each for each in values.enabled_mechanisms(utility) if each is not mechanism]
    if dependent := [each.title for each in others if mechanism.name in each.requires]:
        raise Refusal(f"The {' and the '.join(dependent)} cannot do without the {mechanism.title}.")
    if Utility.objects.filter(pk=utility.pk, runs__mechanism=mechanism.name).exists():
        raise Refusal(f"The {mechanism.title} has been run, so it stays with its record.")
    summary = f"Stopped using the {mechanism.title}"
    record(utility=utility, actor=actor, action="mechanism.disabled", subject=enabled, summary=summary)
    enabled.delete()
    declared = values.declared_parameters(others)
    orphans: list[Change] = [each for each in values.pending_values(utility) if values.identity(each) not in declared]
    orphans += RevisionChange.objects.filter(revision__leaf=enabled.leaf, revision__leaf__mechanisms=None).pending()
    if own := [change for change in orphans if change.proposed_by_id == actor.pk]:
        withdraw_changes(utility=utility, actor=actor, changes=own, comment=summary)


@transaction.atomic
def move_mechanism(*, leaf: Leaf, actor: User, mechanism: Mechanism) -> None:
    """Have later runs cite another leaf, as when the schedule is reissued."""
    enabled = _enabled(leaf.utility, actor, mechanism)
    if not RevisionChange.objects.filter(revision__leaf=leaf).approved().exists():
        raise Refusal(f"{leaf} needs an approved revision before statements can cite it.")
    details = {"before": str(enabled.leaf), "after": str(leaf)}
    enabled.leaf = leaf
    enabled.save(update_fields=["leaf"])
    summary = f"Moved the {mechanism.title} to {leaf}"
    record(
        utility=leaf.utility, actor=actor, action="mechanism.moved", subject=enabled, summary=summary, details=details
    )


def _enabled(utility: Utility, actor: User, mechanism: Mechanism) -> EnabledMechanism:
    lock_utility(utility)
    require_role(utility=utility, actor=actor, roles=ADMINISTRATORS)
    enabled = utility.mechanisms.filter(name=mechanism.name).first()
    if enabled is None:
        raise Refusal(f"{utility} does not use the {mechanism.title}.")
    return enabled


@transaction.atomic
def confirm_assumptions(*, utility: Utility, actor: User, codes: Iterable[str], note: str = "") -> None:
    begin_editing(utility, actor)
    texts = {each.code: each.text for used in values.enabled_mechanisms(utility) for each in used.all_assumptions}
    texts |= {each.assumption.code: each.assumption.text for each in readings(utility)}  # in the words that were shown
    wanted = set(codes)
    if not wanted:
        raise Refusal("Select at least one reading to confirm.")
    if unknown := wanted - set(texts):
        raise Refusal(f"No mechanism in use has an assumed reading named {', '.join(sorted(unknown))}.")
    for code in sorted(wanted - values.confirmed_assumptions(utility)):
        entry = Confirmation.objects.create(utility=utility, code=code, text=texts[code], note=note.strip(), by=actor)
        summary, details = f"Confirmed the reading: {entry.text}", {"code": code, "note": entry.note}
        record(
            utility=utility, actor=actor, action="assumption.confirmed", subject=entry, summary=summary, details=details
        )
