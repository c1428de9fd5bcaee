"""The demo's people, and the secrets that let a visitor in."""

import json
import secrets
from pathlib import Path
from typing import Any

from django.conf import settings
from django.contrib.auth.hashers import make_password

from filings.demo.utilities import SAMPLES
from portal.data_folder import write_private
from portal.tokens.services import MAX_DAYS, issue_token, scopes_open_to
from portal.utilities.models import Role, User, Utility

LETTERS, PASSWORD_LENGTH = "abcdefghijkmnpqrstuvwxyz23456789", 16  # none that look alike; a double click selects it
DUTIES = {
    Role.STAFF: "uploads, calculates and files",
    Role.SUPERVISOR: "reviews and approves",
    Role.AUDITOR: "reads everything",
    Role.ADMINISTRATOR: "sets up utilities and people",
}


def access_file() -> Path:
    return settings.DATA_DIR / "demo-access.json"


def username(role: Role, slug: str = "") -> str:
    return f"{slug}-{role}" if slug else str(role)


def create_people(slug: str = "") -> dict[Role, User]:
    """One for each role: a utility's own, or with no slug the visitor's, who belong to every sample utility."""
    return {
        role: User.objects.create_user(
            username(role, slug),
            "" if slug else f"{role}@example.org",  # so that each reminder is written once
            first_name=slug.title() or "Demo",
            last_name=role.label,
            is_sample=True,
            is_superuser=not slug and role == Role.ADMINISTRATOR,
        )
        for role in Role
    }


def grant_access() -> None:
    """New passwords and tokens. A role has one password, since each takes a third of a second to hash."""
    passwords = {role: "".join(secrets.choice(LETTERS) for _ in range(PASSWORD_LENGTH)) for role in Role}
    for role, password in passwords.items():
        names = [username(role, slug) for slug in ("", *SAMPLES)]
        User.objects.filter(username__in=names).update(password=make_password(password))
    users = [
        {"username": username(role, slug), "password": passwords[role], "role": str(role), "utility": slug}
        for slug in SAMPLES
        for role in Role
    ]
    access = {"users": users, "tokens": {slug: _token(slug) for slug in SAMPLES}}
    write_private(access_file(), json.dumps(access, indent=2) + "\n")


def _token(slug: str) -> str:
    utility, issuer = Utility.objects.get(slug=slug), User.objects.get(username=username(Role.STAFF, slug))
    scopes = scopes_open_to(Role.STAFF)
    return issue_token(utility=utility, actor=issuer, name="Sample billing system", scopes=scopes, days=MAX_DAYS)[1]


def sign_in_lines() -> list[str] | None:
    """The demo's sign-in details, as lines to print. None if the file has been lost or spoiled."""
    try:
        access: dict[str, Any] = json.loads(access_file().read_text(encoding="utf-8"))
        passwords = {user["role"]: user["password"] for user in access["users"]}
        rows = [f"  {role:<15}{passwords[role]:<19}{duty}" for role, duty in DUTIES.items()]
    except (FileNotFoundError, ValueError, LookupError, TypeError):
        return None
    return [
        "",
        "Sign in to see all four sample utilities:",
        f"  {'USERNAME':<15}PASSWORD",
        *rows,
        "",
        f"API tokens, and sign-ins that see one utility alone, are in {access_file()}",
    ]
