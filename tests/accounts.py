"""What a person types to make an account and to sign in."""

import base64
import hmac
import time

from allauth.mfa.totp.internal.auth import TOTP

from tests.conftest import PASSWORD

TOTP_SECRET = "JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP"


def account_form(username):
    names = {"first_name": "Sample", "last_name": username.title(), "username": username}
    return {**names, "email": f"{username}@example.org", "password1": PASSWORD, "password2": PASSWORD}


def give_two_factor(user):
    TOTP.activate(user, TOTP_SECRET)


def code_now(secret=TOTP_SECRET):
    """What an authenticator app shows, by RFC 6238."""
    digest = hmac.digest(base64.b32decode(secret), (int(time.time()) // 30).to_bytes(8), "sha1")
    offset = digest[-1] & 15
    return f"{(int.from_bytes(digest[offset : offset + 4]) & 0x7FFFFFFF) % 1_000_000:06}"
