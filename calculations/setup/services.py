from collections.abc import Mapping, Sequence

from django.db import transaction

from calculations.engine.citations import Leaf
from calculations.engine.mechanism import Mechanism
from calculations.setup.models import Attestation
from calculations.setup.selectors import remaining_steps
from calculations.tariffs.services import enable_mechanism
from calculations.tariffs.services.proposals import begin_editing
from portal.audit.services import record
from portal.refusal import Refusal
from portal.utilities.access import require_role
from portal.utilities.models import User, Utility


@transaction.atomic
def take_up(*, utility: Utility, actor: User, chosen: Sequence[Mechanism], own_leaves: Mapping[Leaf, Leaf]) -> None:
    """Start using some mechanisms.

    `own_leaves` gives the utility's own leaf in place of a published one. The others start from their presets.
    """
    for mechanism in chosen:
        own = own_leaves.get(mechanism.leaf)
        enable_mechanism(utility=utility, actor=actor, mechanism=mechanism, preset=own is None, leaf=own)


@transaction.atomic
def attest(*, utility: Utility, actor: User, code: str) -> None:
    begin_editing(utility, actor)
    step = next((step for step in remaining_steps(utility) if step.code == code and step.claim), None)
    if step is None:
        raise Refusal("That step is already done, or needs more than your word.")
    require_role(utility=utility, actor=actor, roles=step.roles)
    entry = Attestation.objects.create(utility=utility, step=code, by=actor)
    record(utility=utility, actor=actor, action="setup.attested", subject=entry, summary=f"{step.title}: {step.claim}")
