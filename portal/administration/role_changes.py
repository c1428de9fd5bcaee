"""Which changes of role wait for a second person, and who that can be. `members` carries them out."""

from collections.abc import Callable, Collection
from typing import Any

from portal.audit.services import record
from portal.hooks import Hook
from portal.refusal import Refusal
from portal.utilities.access import ADMINISTRATORS, PREPARERS, SUPERVISORS
from portal.utilities.models import Membership, Role, RoleChange, User, Utility, WithRoles
from portal.utilities.selectors import people_with

SENIOR_ROLES = (*SUPERVISORS, *ADMINISTRATORS)

# Each says whether a utility has set rules on who signs, which one person could otherwise undo by changing roles.
has_signing_rules: Hook[Callable[[Utility], bool]] = Hook()


def check_roles(roles: Collection[str]) -> None:
    if not roles:
        raise Refusal("Choose at least one role.")
    for role in roles:
        if role not in Role.values:
            raise Refusal(f"“{role}” is not a role. Choose {', '.join(Role.values)}.")


def roles_on_record(holder: WithRoles) -> dict[str, Any]:
    first, *further = holder.roles
    return {"role": first, **({"further_roles": further} if further else {})}


def deciders(utility: Utility, *concerned: User) -> list[User]:
    """The other supervisors and administrators or, in an office that has none, the other staff."""
    seniors, staff = (
        people_with(utility, roles).exclude(pk__in=[person.pk for person in concerned])
        for roles in (SENIOR_ROLES, PREPARERS)
    )
    return list(seniors) or list(staff)


def needs_second_person(utility: Utility, actor: User, person: User) -> bool:
    """Whether a change that `actor` makes to the roles of `person` must be approved."""
    if actor == person:
        # Removing everyone else does not make a first administrator again.
        others = utility.memberships.exclude(user=actor)
        return others.exists() or utility.audit_entries.filter(action="member.removed").exists()
    third_people = people_with(utility, SENIOR_ROLES).exclude(pk__in=[actor.pk, person.pk])
    return any(has_rules(utility) for has_rules in has_signing_rules) and third_people.exists()


def propose_roles(membership: Membership, actor: User, roles: Collection[str]) -> RoleChange:
    """Save a proposal. The caller holds the lock and has checked the actor's role."""
    utility, person = membership.utility, membership.user
    if utility.role_changes.filter(person=person, decision=None).exists():
        raise Refusal(f"A change to the roles of {person} already waits. Have it decided, or withdraw it.")
    change = RoleChange(utility=utility, person=person, before=membership.roles, proposed_by=actor)
    change.take_roles(roles)
    change.save()
    record(
        utility=utility,
        actor=actor,
        action="member.roles_proposed",
        subject=person,
        summary=f"Proposed that {person} have {change.role_phrase}",
        details={"change": change.pk, "before": roles_on_record(membership), "after": roles_on_record(change)},
    )
    return change
