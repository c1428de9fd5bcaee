"""Random secrets that are shown once and stored only as a digest."""

import hashlib
import secrets


def new_secret(prefix: str = "") -> str:
    return prefix + secrets.token_urlsafe(32)


def digest_of(secret: str) -> str:
    """The digest under which a secret is stored.

    A fast hash is enough: 256 random bits cannot be guessed, unlike a password.
    """
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
