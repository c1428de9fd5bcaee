"""The operator's way back in for someone who has lost a password and an authenticator."""

from allauth.account.adapter import get_adapter
from allauth.account.forms import default_token_generator
from allauth.account.utils import user_pk_to_url_str
from allauth.mfa.models import Authenticator
from django.db import transaction

from portal.audit.services import record
from portal.refusal import Refusal
from portal.utilities.models import User


@transaction.atomic
def reset_sign_in(*, username: str) -> str:
    """End the person's password, two-factor codes and sessions. Return a link on which to choose a new password."""
    user = User.objects.filter(username__iexact=username).first()
    if user is None:
        raise Refusal(f"Nobody has the username “{username}”.")
    Authenticator.objects.filter(user=user).delete()
    user.set_unusable_password()
    user.save(update_fields=["password"])
    for membership in user.memberships.select_related("utility").order_by("utility_id"):
        summary = f"The server's operator reset the password and two-factor codes of {user}"
        record(utility=membership.utility, actor=None, action="member.sign_in_reset", subject=user, summary=summary)
    key = f"{user_pk_to_url_str(user)}-{default_token_generator.make_token(user)}"
    return get_adapter().get_reset_password_from_key_url(key)
