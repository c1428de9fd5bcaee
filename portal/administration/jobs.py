from datetime import timedelta

from allauth.account.adapter import get_adapter

from portal.administration.recovery import EMAIL_RESET, reset_link
from portal.jobs import Job, TryAgain, handler
from portal.utilities.models import User


@handler(EMAIL_RESET, waits=(timedelta(seconds=30), timedelta(minutes=5), timedelta(minutes=20)))
def email_reset(job: Job, user: int) -> None:
    """Email a link that resets a password. The link is made here, so that it is never stored."""
    person = User.objects.get(pk=user)
    context = {"username": person.username, "password_reset_url": reset_link(person)}
    try:
        get_adapter().render_mail("account/email/password_reset_key", person.email, context).send()
    except OSError as fault:
        raise TryAgain(f"A password reset could not be emailed. {fault}") from fault
