from collections.abc import Collection

from allauth.mfa.models import Authenticator
from django.db.models import Exists, OuterRef, QuerySet

from portal.utilities.models import Membership, User, Utility


def members_of(utility: Utility) -> QuerySet[Membership]:
    """By name, each with `has_two_factor`."""
    codes = Authenticator.objects.filter(user=OuterRef("user"), type=Authenticator.Type.TOTP)
    members = utility.memberships.select_related("user", "invited_by").annotate(has_two_factor=Exists(codes))
    return members.order_by("user__last_name", "user__first_name", "user__username")


def people_with(utility: Utility, roles: Collection[str]) -> QuerySet[User]:
    """The active members who hold any of these roles."""
    return User.objects.filter(memberships__utility=utility, memberships__role__in=roles, is_active=True).order_by("pk")
