"""Who has which access, as a table for a periodic review: members, open invitations and live tokens."""

from collections.abc import Iterator
from datetime import datetime

from portal import clock
from portal.administration.sign_on import sign_on_links
from portal.audit.export import csv_of
from portal.utilities.models import User, Utility
from portal.utilities.selectors import members_of

COLUMNS = [
    *("Utility", "Kind", "Name", "Username", "Email", "Access", "Granted by", "Since", "Until", "Last used"),
    *("Two-factor codes", "Single sign-on"),
]


def access_as_csv(utility: Utility | None) -> bytes:
    """Of one utility, or with None of the whole installation."""
    linked = set(sign_on_links().values_list("user", flat=True))
    rows = [] if utility else [_administrator(user) for user in User.objects.filter(is_superuser=True).order_by("pk")]
    for each in [utility] if utility else Utility.objects.all():
        rows += ({"Utility": f"{'SAMPLE: ' * each.is_sample}{each}", **row} for row in _access_to(each, linked))
    return csv_of([COLUMNS, *([row.get(column, "") for column in COLUMNS] for row in rows)])


def _administrator(user: User) -> dict[str, str]:
    about = {"Kind": "Installation’s administrator", "Access": "Adds utilities; sets mail, backups and sign-on"}
    return {**_person(user), **about, "Since": _time(user.date_joined)}


def _access_to(utility: Utility, linked: set[int]) -> Iterator[dict[str, str]]:
    for member in members_of(utility):
        yield {
            **_person(member.user),
            "Kind": "Member" if member.user.is_active else "Member, disabled",
            "Access": member.roles_text.capitalize(),
            "Granted by": str(member.invited_by or ""),
            "Since": _time(member.joined_at),
            "Two-factor codes": "Yes" if member.has_two_factor else "No",  # type: ignore[attr-defined]
            "Single sign-on": "Yes" if member.user_id in linked else "No",
        }
    for invitation in utility.invitations.filter(expires_at__gt=clock.now()).select_related("invited_by"):
        yield {
            "Kind": "Invitation",
            "Email": invitation.email,
            "Access": invitation.roles_text.capitalize(),
            "Granted by": str(invitation.invited_by),
            "Until": _time(invitation.expires_at),
        }
    for token in utility.tokens.filter(revoked_at=None, expires_at__gt=clock.now()).select_related("issued_by"):
        yield {
            "Kind": "API token of the utility" if token.of_utility else "API token",
            "Name": token.name,
            "Access": "; ".join(token.scope_labels),
            "Granted by": str(token.issued_by),
            "Since": _time(token.issued_at),
            "Until": _time(token.expires_at),
            "Last used": _time(token.last_used_at),
        }


def _person(user: User) -> dict[str, str]:
    return {"Name": str(user), "Username": user.username, "Email": user.email, "Last used": _time(user.last_login)}


def _time(moment: datetime | None) -> str:
    return f"{moment.astimezone(clock.NEW_YORK):%Y-%m-%d %H:%M}" if moment else ""
