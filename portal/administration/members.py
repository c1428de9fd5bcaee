"""Changing and ending memberships."""

from collections.abc import Collection

from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse

from portal.administration.invitations import cancel_invitation
from portal.administration.role_changes import (
    check_roles,
    deciders,
    needs_second_person,
    propose_roles,
    roles_on_record,
)
from portal.approvals import Procedure, Verdict
from portal.audit.services import record
from portal.refusal import Refusal
from portal.tokens.services import revoke_tokens_beyond
from portal.utilities.access import ADMINISTRATORS, EDITORS, require_role
from portal.utilities.locking import lock_utility
from portal.utilities.models import Membership, Role, RoleChange, RoleDecision, User, Utility, roles_text
from portal.utilities.selectors import people_with


@transaction.atomic
def change_role(*, membership: Membership, actor: User, role: str) -> None:
    """Give someone else this one role, by `set_roles`."""
    membership = _locked(membership, actor)
    check_roles([role])
    if membership.user == actor and membership.roles != [role]:
        raise Refusal("Nobody changes their own role this way. Ask another administrator, or propose the change.")
    set_roles(membership=membership, actor=actor, roles=[role])


@transaction.atomic
def set_roles(*, membership: Membership, actor: User, roles: Collection[str]) -> RoleChange | None:
    """Give the member exactly these roles. Where that needs a second person, return the proposal that waits."""
    membership = _locked(membership, actor)
    check_roles(roles)
    if set(roles) == set(membership.roles):
        return None
    _keep_an_administrator(membership, roles)
    if needs_second_person(membership.utility, actor, membership.user):
        return propose_roles(membership, actor, roles)
    _give_roles(membership, actor, roles)
    return None


def _give_roles(membership: Membership, actor: User, roles: Collection[str]) -> None:
    _withdraw_grants(membership, actor, roles)
    before, had = roles_on_record(membership), membership.roles_text
    membership.take_roles(roles)
    membership.save(update_fields=["role", "further_roles"])
    record(
        utility=membership.utility,
        actor=actor,
        action="member.role_changed",
        subject=membership.user,
        summary=f"Changed the role of {membership.user} from {had} to {membership.roles_text}",
        details={"username": membership.user.username, "before": before, "after": roles_on_record(membership)},
    )


def _keep_an_administrator(membership: Membership, roles: Collection[str]) -> None:
    others = people_with(membership.utility, ADMINISTRATORS).exclude(pk=membership.user_id)
    if Role.ADMINISTRATOR not in roles and not others.exists():
        raise Refusal(f"{membership.user} is the only administrator. Make someone else one first.")


@transaction.atomic
def remove_member(*, membership: Membership, actor: User) -> None:
    """Access ends with the next request. The user stays, so that the record keeps the name."""
    membership = _locked(membership, actor)
    _keep_an_administrator(membership, ())
    _withdraw_grants(membership, actor, ())
    record(
        utility=membership.utility,
        actor=actor,
        action="member.removed",
        subject=membership.user,
        summary=f"Removed {membership.user}, who had {membership.role_phrase}",
        details={"username": membership.user.username, **roles_on_record(membership)},
    )
    membership.delete()


def _locked(membership: Membership, actor: User) -> Membership:
    lock_utility(membership.utility)
    require_role(utility=membership.utility, actor=actor, roles=ADMINISTRATORS)
    current = Membership.objects.select_related("utility", "user").filter(pk=membership.pk).first()
    if current is None:
        raise Refusal(f"{membership.user} is no longer a member.")
    return current


def _withdraw_grants(membership: Membership, actor: User, kept: Collection[str]) -> None:
    """Revoke the tokens and invitation links that the `kept` roles could not issue, which would be a way back in."""
    revoke_tokens_beyond(utility=membership.utility, actor=actor, issuer=membership.user, role=kept)
    if Role.ADMINISTRATOR not in kept:
        for invitation in membership.utility.invitations.filter(invited_by=membership.user):
            cancel_invitation(invitation=invitation, actor=actor)


class _RoleChanges(Procedure[RoleChange]):
    name, noun = "roles", "change of roles"
    proposers = approvers = EDITORS

    def rows(self, utility: Utility) -> QuerySet[RoleChange]:
        return utility.role_changes.select_related("person", "proposed_by")

    def describe(self, item: RoleChange) -> str:
        who = "they" if item.person == item.proposed_by else item.person
        before = roles_text(item.before)
        return f"{item.proposed_by} has proposed that {who} have {item.role_phrase}, in place of {before}."

    def path(self, item: RoleChange) -> str:
        return reverse("utilities:members", args=[item.utility.slug])

    def obstacle(self, item: RoleChange, person: User) -> str:
        if person in (item.proposed_by, item.person):
            return "You proposed this change, or it is to your own roles, so someone else must decide it."
        if person not in deciders(item.utility, item.proposed_by, item.person):
            return "A supervisor or an administrator must decide this change."
        return ""

    def check(self, item: RoleChange) -> None:
        require_role(utility=item.utility, actor=item.proposed_by, roles=ADMINISTRATORS)
        membership = item.utility.memberships.filter(user=item.person).first()
        if membership is None or set(membership.roles) != set(item.before):
            raise Refusal(f"The roles of {item.person} have changed since this was proposed. Decline it.")
        _keep_an_administrator(membership, item.roles)

    def settle(self, item: RoleChange, *, actor: User, verdict: Verdict, comment: str) -> None:
        RoleDecision.objects.create(change=item, verdict=verdict, comment=comment, by=actor)
        record(
            utility=item.utility,
            actor=actor,
            action=f"member.roles_{verdict}",
            subject=item.person,
            summary=f"{verdict.past_tense} the proposal that {item.person} have {item.role_phrase}",
            details={"change": item.pk, "comment": comment},
        )
        if verdict == Verdict.APPROVED:
            _give_roles(item.utility.memberships.get(user=item.person), item.proposed_by, item.roles)


ROLE_CHANGES = _RoleChanges()
