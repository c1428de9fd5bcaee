from collections.abc import Collection
from datetime import timedelta

from django.conf import settings
from django.db import transaction

from portal import clock
from portal.audit.services import record
from portal.outages import if_writable
from portal.refusal import Refusal
from portal.tokens.models import ApiToken, Scope
from portal.utilities.access import EDITORS, MEMBERS, PREPARERS, require_role
from portal.utilities.digests import digest_of, new_secret
from portal.utilities.locking import lock_utility
from portal.utilities.models import Membership, Role, User, Utility

MAX_DAYS = 730
# Recording every use would make each rate look-up a writer.
_LAST_USE_GRAIN = timedelta(minutes=5)
_ISSUERS = {
    Scope.RATES: EDITORS,
    Scope.CUSTOMER_DATA: EDITORS,
    Scope.UPLOAD: PREPARERS,
    Scope.CALENDAR: MEMBERS,
    Scope.ACCOUNTS: EDITORS,
}
_UTILITY_COLUMNS = [field.attname for field in Utility._meta.concrete_fields]
# Written out, since having Django build this join took longer than all the rest of a rate look-up.
_WITH_DIGEST = f"""
    SELECT token.*, {", ".join(f'utility."{column}" AS its_{column}' for column in _UTILITY_COLUMNS)}
    FROM {ApiToken._meta.db_table} token
    JOIN {Utility._meta.db_table} utility ON utility.id = token.utility_id
    JOIN {User._meta.db_table} issuer ON issuer.id = token.issued_by_id
    WHERE token.digest = %s AND (issuer.is_active OR token.of_utility) AND (%s OR NOT issuer.is_sample)
"""


def scopes_open_to(role: str | Collection[str]) -> list[Scope]:
    """The scopes that a role, or any of several, may issue. A token never does what its issuer could not."""
    held = {role} if isinstance(role, str) else set(role)
    return [scope for scope, roles in _ISSUERS.items() if held.intersection(roles)]


@transaction.atomic
def issue_token(
    *, utility: Utility, actor: User, name: str, scopes: Collection[str], days: int = 365, of_utility: bool = False
) -> tuple[ApiToken, str]:
    """Return the token and its secret, which is not stored."""
    lock_utility(utility)
    member = require_role(utility=utility, actor=actor, roles=MEMBERS)
    if not scopes:
        raise Refusal("Choose at least one thing that the token may do.")
    if closed := sorted(set(scopes) - set(scopes_open_to(member.roles))):
        raise Refusal(f"{member.role_phrase.capitalize()} cannot issue a token with the scope {', '.join(closed)}.")
    if not 1 <= days <= MAX_DAYS:
        raise Refusal(f"A token lasts from 1 to {MAX_DAYS} days, not {days}.")
    if of_utility:
        _check_fit_for_utility(scopes, member)
    secret = new_secret("rlf_")
    token = ApiToken.objects.create(
        utility=utility,
        name=name,
        digest=digest_of(secret),
        last_characters=secret[-4:],
        scopes=sorted({str(scope) for scope in scopes}),
        issued_by=actor,
        of_utility=of_utility,
        expires_at=clock.now() + timedelta(days=days),
    )
    record(
        utility=utility,
        actor=actor,
        action="token.issued",
        subject=token,
        summary=f"Issued the token “{name}”",
        details={"scopes": token.scopes, "expires_at": token.expires_at, "of_utility": of_utility},
    )
    return token, secret


def _check_fit_for_utility(scopes: Collection[str], member: Membership) -> None:
    if Scope.UPLOAD in scopes:
        raise Refusal(
            "Uploads and runs count as a person's work, so only a token that reads can belong to the utility."
        )
    if not member.holds(EDITORS):
        raise Refusal(f"{member.role_phrase.capitalize()} cannot give the utility a token.")


@transaction.atomic
def hand_over_token(*, token: ApiToken, actor: User) -> None:
    """Make a person's token the utility's, so that it outlasts their membership."""
    lock_utility(token.utility)
    roles = MEMBERS if token.issued_by_id == actor.pk else [Role.ADMINISTRATOR]
    member = require_role(utility=token.utility, actor=actor, roles=roles)
    token.refresh_from_db()
    _check_fit_for_utility(token.scopes, member)
    if token.of_utility or token.status != "active":
        raise Refusal(f"The token “{token}” is {'already the utility’s' if token.of_utility else token.status}.")
    token.of_utility = True
    token.save(update_fields=["of_utility"])
    summary = f"Gave the token “{token}” to the utility"
    record(utility=token.utility, actor=actor, action="token.handed_over", subject=token, summary=summary)


@transaction.atomic
def revoke_token(*, token: ApiToken, actor: User) -> None:
    lock_utility(token.utility)
    roles = MEMBERS if token.issued_by_id == actor.pk else [Role.ADMINISTRATOR]
    require_role(utility=token.utility, actor=actor, roles=roles)
    token.refresh_from_db()
    if token.revoked_at:
        raise Refusal(f"The token “{token}” is already revoked.")
    token.revoked_at = clock.now()
    token.save(update_fields=["revoked_at"])
    record(
        utility=token.utility,
        actor=actor,
        action="token.revoked",
        subject=token,
        summary=f"Revoked the token “{token}”",
    )


def revoke_tokens_beyond(*, utility: Utility, actor: User, issuer: User, role: str | Collection[str] | None) -> int:
    """Revoke the issuer's tokens that `role` could not issue; with no role, all of them. Return how many."""
    kept_scopes = set(scopes_open_to(role)) if role else set()
    live = utility.tokens.filter(issued_by=issuer, of_utility=False, revoked_at=None, expires_at__gt=clock.now())
    beyond = [token for token in live if not set(token.scopes) <= kept_scopes]
    for token in beyond:
        revoke_token(token=token, actor=actor)
    return len(beyond)


def authenticate(secret: str) -> ApiToken | None:
    """The live token with this secret, with its utility, in one query."""
    token = next(iter(ApiToken.objects.raw(_WITH_DIGEST, [digest_of(secret), settings.DEMO])), None)
    if token is None or token.status != "active":
        return None
    values = [getattr(token, f"its_{column}") for column in _UTILITY_COLUMNS]
    token.utility = Utility.from_db(token._state.db, _UTILITY_COLUMNS, values)
    now = clock.now()
    if token.last_used_at is None or now - token.last_used_at >= _LAST_USE_GRAIN:
        token.last_used_at = now
        with if_writable():
            token.save(update_fields=["last_used_at"])
    return token
