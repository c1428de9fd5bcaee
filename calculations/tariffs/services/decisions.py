"""The second person's part. Each service decides all of its changes, or none."""

from collections.abc import Iterable

from django.db import transaction

from calculations.tariffs.events import on_approval
from calculations.tariffs.models import BatchChange, Change, DefinitionChange, ParameterChange, RevisionChange, Verdict
from calculations.tariffs.selectors.changes import Approvers, Standing, authors_of, changes_of
from calculations.tariffs.selectors.values import declared_parameters, enabled_mechanisms, identity
from calculations.tariffs.services.definitions import check_definition, put_in_use
from calculations.tariffs.services.proposals import begin_editing, decide
from calculations.tariffs.services.values import check_batch_order, check_possible
from portal.refusal import Refusal
from portal.utilities.models import User, Utility


@transaction.atomic
def approve_changes(*, utility: Utility, actor: User, changes: Iterable[Change], comment: str = "") -> None:
    waiting = _still_waiting(utility, actor, changes)
    _require_second_person(utility, actor, waiting)
    details = [change.detail for change in waiting]
    check_batch_order(utility, [detail for detail in details if isinstance(detail, BatchChange)])
    declared = declared_parameters(enabled_mechanisms(utility))
    for detail in details:
        if isinstance(detail, ParameterChange) and detail.value and identity(detail) in declared:
            check_possible(detail, declared[identity(detail)])  # it may have waited since before there was a range
    on_record = set(RevisionChange.objects.filter(utility=utility).approved().values_list("revision", flat=True))
    on_record |= {detail.revision_id for detail in details if isinstance(detail, RevisionChange)}
    for detail in details:
        if isinstance(detail, ParameterChange | DefinitionChange) and detail.revision_id not in {None, *on_record}:
            raise Refusal(f"{detail} cites {detail.revision}, which is not approved. Approve that first, or with it.")
    definitions = [detail for detail in details if isinstance(detail, DefinitionChange)]
    for definition in definitions:
        check_definition(utility, definition)
    _decide_all(utility, actor, waiting, Verdict.APPROVED, comment)
    for definition in definitions:
        put_in_use(definition)
    on_approval.announce(utility, waiting)


@transaction.atomic
def decline_changes(*, utility: Utility, actor: User, changes: Iterable[Change], comment: str) -> None:
    waiting = _still_waiting(utility, actor, changes)
    _require_second_person(utility, actor, waiting)
    if not comment.strip():
        raise Refusal("Say in the comment why you decline, so that the proposer can put it right.")
    _decide_all(utility, actor, waiting, Verdict.DECLINED, comment)


@transaction.atomic
def withdraw_changes(*, utility: Utility, actor: User, changes: Iterable[Change], comment: str = "") -> None:
    waiting = _still_waiting(utility, actor, changes)
    for change in waiting:
        if change.proposed_by_id != actor.pk:
            raise Refusal(f"Only {change.proposer}, who proposed {change.detail}, can withdraw it.")
    _decide_all(utility, actor, waiting, Verdict.WITHDRAWN, comment)


def _still_waiting(utility: Utility, actor: User, changes: Iterable[Change]) -> list[Change]:
    begin_editing(utility, actor)
    wanted = {change.pk for change in changes}
    found = list(changes_of(utility).filter(pk__in=wanted).select_related("utility"))
    if not wanted:
        raise Refusal("Select at least one change.")
    if len(found) != len(wanted):
        raise Refusal(f"Not all of those changes belong to {utility}.")
    for change in found:
        if hasattr(change, "decision"):
            raise Refusal(f"{change.detail} was already {change.state} by {change.decision.by}. Nothing was changed.")
    _require_whole_bundles(utility, found)
    return found


def _require_whole_bundles(utility: Utility, changes: list[Change]) -> None:
    chosen, bundles = {change.pk for change in changes}, {change.bundle for change in changes} - {""}
    left_out = [each for each in changes_of(utility).pending().filter(bundle__in=bundles) if each.pk not in chosen]
    if left_out:
        raise Refusal(
            f"“{left_out[0].bundle}” is decided as a whole, and {len(left_out)} of its changes "
            f"{'was' if len(left_out) == 1 else 'were'} not selected. Nothing was changed."
        )


def _require_second_person(utility: Utility, actor: User, changes: list[Change]) -> None:
    approvers = Approvers(utility)
    for change in changes:
        if change.proposed_by_id == actor.pk:
            raise Refusal(f"You proposed {change.detail}, so a second person must decide it. You can withdraw it.")
        if actor.pk in authors_of(change):
            raise Refusal(f"You wrote part of the {change.detail}, so a second person must decide it.")
        if actor not in approvers.of(change):
            raise Refusal(
                f"{change.detail} needs a supervisor. An administrator decides only what the utility's one "
                "supervisor proposed."
            )


def _decide_all(utility: Utility, actor: User, changes: list[Change], verdict: Verdict, comment: str) -> None:
    standing = Standing(utility)
    for change in changes:
        decide(change, actor, verdict, comment.strip(), standing)
