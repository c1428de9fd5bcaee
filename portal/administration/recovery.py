"""The ways back in for someone who has lost a password, or an authenticator too."""

from allauth.account.adapter import get_adapter
from allauth.account.forms import default_token_generator
from allauth.account.utils import user_pk_to_url_str
from allauth.mfa.models import Authenticator
from allauth.socialaccount.models import SocialAccount
from django.db import transaction

from portal.audit.services import record
from portal.refusal import Refusal
from portal.utilities.models import User

EMAIL_RESET = "utilities.email_reset"


@transaction.atomic
def reset_sign_in(*, username: str) -> str:
    """End the person's password, two-factor codes, single sign-on and sessions, and return their `reset_link`."""
    user = User.objects.filter(username__iexact=username).first()
    if user is None:
        raise Refusal(f"Nobody has the username “{username}”.")
    Authenticator.objects.filter(user=user).delete()
    SocialAccount.objects.filter(user=user).delete()
    user.set_unusable_password()
    user.save(update_fields=["password"])
    for membership in user.memberships.select_related("utility").order_by("utility_id"):
        summary = f"The server's operator reset the password and two-factor codes of {user}"
        record(utility=membership.utility, actor=None, action="member.sign_in_reset", subject=user, summary=summary)
    return reset_link(user)


def reset_link(user: User) -> str:
    """A link on which to choose a new password."""
    key = f"{user_pk_to_url_str(user)}-{default_token_generator.make_token(user)}"
    return get_adapter().get_reset_password_from_key_url(key)
