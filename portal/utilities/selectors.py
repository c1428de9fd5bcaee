from collections.abc import Collection

from allauth.mfa.models import Authenticator
from django.db.models import Exists, OuterRef, Q, QuerySet

from portal.utilities.access import PREPARERS, SUPERVISORS
from portal.utilities.models import Membership, User, Utility


def members_of(utility: Utility) -> QuerySet[Membership]:
    """A utility's members. By name, each with `has_two_factor`."""
    codes = Authenticator.objects.filter(user=OuterRef("user"), type=Authenticator.Type.TOTP)
    members = utility.memberships.select_related("user", "invited_by").annotate(has_two_factor=Exists(codes))
    return members.order_by("user__last_name", "user__first_name", "user__username")


def people_with(utility: Utility, roles: Collection[str]) -> QuerySet[User]:
    """The active members who hold any of these roles."""
    held = Q(role__in=roles)
    for role in roles:
        held |= Q(further_roles__contains=role)  # no role's name is part of another's
    return User.objects.filter(pk__in=utility.memberships.filter(held).values("user"), is_active=True).order_by("pk")


def has_two_people(utility: Utility) -> bool:
    """Whether one member can prepare a filing and another approve it."""
    return people_with(utility, SUPERVISORS).exists() and people_with(utility, PREPARERS).count() > 1
