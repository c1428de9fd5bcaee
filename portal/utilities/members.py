"""Changing and ending memberships."""

from django.db import transaction

from portal.audit.services import record
from portal.refusal import Refusal
from portal.tokens.services import revoke_tokens_beyond
from portal.utilities.access import ADMINISTRATORS, require_role
from portal.utilities.invitations import cancel_invitation
from portal.utilities.locking import lock_utility
from portal.utilities.models import Membership, Role, User


@transaction.atomic
def change_role(*, membership: Membership, actor: User, role: str) -> None:
    membership = _locked(membership, actor)
    if role not in Role.values:
        raise Refusal(f"“{role}” is not a role. Choose {', '.join(Role.values)}.")
    if role == membership.role:
        return
    # This also keeps the last administrator in office, since the actor is one.
    if membership.user == actor:
        raise Refusal("Nobody changes their own role. Ask another administrator.")
    _withdraw_grants(membership, actor, role)
    before, membership.role = membership.role, role
    membership.save(update_fields=["role"])
    record(
        utility=membership.utility,
        actor=actor,
        action="member.role_changed",
        subject=membership.user,
        summary=f"Changed the role of {membership.user} from {before} to {role}",
        details={"username": membership.user.username, "before": {"role": before}, "after": {"role": role}},
    )


@transaction.atomic
def remove_member(*, membership: Membership, actor: User) -> None:
    """Access ends with the next request. The user stays, so that the record keeps the name."""
    membership = _locked(membership, actor)
    administrators = membership.utility.memberships.filter(role=Role.ADMINISTRATOR, user__is_active=True)
    if not administrators.exclude(pk=membership.pk).exists():
        raise Refusal(f"{membership.user} is the only administrator. Make someone else one first.")
    _withdraw_grants(membership, actor, None)
    record(
        utility=membership.utility,
        actor=actor,
        action="member.removed",
        subject=membership.user,
        summary=f"Removed {membership.user}, who had the role of {membership.role}",
        details={"username": membership.user.username, "role": membership.role},
    )
    membership.delete()


def _locked(membership: Membership, actor: User) -> Membership:
    lock_utility(membership.utility)
    require_role(utility=membership.utility, actor=actor, roles=ADMINISTRATORS)
    current = Membership.objects.select_related("utility", "user").filter(pk=membership.pk).first()
    if current is None:
        raise Refusal(f"{membership.user} is no longer a member.")
    return current


def _withdraw_grants(membership: Membership, actor: User, role: str | None) -> None:
    """Tokens and invitation links that the member may have kept would otherwise be a way back in."""
    revoke_tokens_beyond(utility=membership.utility, actor=actor, issuer=membership.user, role=role)
    for invitation in membership.utility.invitations.filter(invited_by=membership.user):
        cancel_invitation(invitation=invitation, actor=actor)
