"""A rate case: a leaf's new revision and all of its values, proposed and decided as one."""

from collections.abc import Iterable
from functools import partial

from django.db import transaction

from calculations.engine.parameters import ParameterRow
from calculations.tariffs.models import AnyChange, Leaf, ParameterChange, RevisionChange
from calculations.tariffs.selectors import library, values
from calculations.tariffs.services.leaves import RevisionFacts, propose_revision
from calculations.tariffs.services.proposals import begin_editing
from calculations.tariffs.services.values import UNCHANGED, propose_parameters
from portal.codes import code_key
from portal.refusal import Refusal
from portal.utilities.models import User


@transaction.atomic
def propose_rate_case(
    *,
    leaf: Leaf,
    actor: User,
    number: int,
    facts: RevisionFacts,
    changed: Iterable[tuple[str, str, str]] = (),
    pdf: tuple[str, bytes] | None = None,
    reason: str = "",
) -> list[AnyChange]:
    """Propose a revision with the names, keys and values that it `changed`. The leaf's other values go on under it.

    The actor's own values that wait for the same day are taken into it. Anyone else's must be decided first.
    """
    utility = leaf.utility
    begin_editing(utility, actor)
    if library.citable_revisions(utility).filter(leaf=leaf, number=number).exists():
        raise Refusal(f"{leaf} already has a revision {number}. Withdraw it, or open it to change its values.")
    bundle = f"Rate case: {leaf}, revision {number}"
    record = propose_revision(leaf=leaf, actor=actor, number=number, facts=facts, pdf=pdf, reason=reason, bundle=bundle)
    new = [value.row for value in _waiting_for(record)]
    new += [ParameterRow(name, key, value, record.takes_effect) for name, key, value in changed]
    rows = list({(row.name, code_key(row.key)): row for row in new}.values())
    propose = partial(propose_parameters, utility=utility, actor=actor, revision=record.revision, bundle=bundle)
    proposed = propose(rows=rows, reason=reason)
    restated = propose(rows=library.rows_to_restate(record), reason=UNCHANGED)
    return [record, *proposed, *restated]


def _waiting_for(record: RevisionChange) -> list[ParameterChange]:
    return [
        value
        for value in values.pending_values(record.utility)
        if value.value and value.start == record.takes_effect and value.revision
        if value.revision.leaf_id == record.revision.leaf_id
    ]
