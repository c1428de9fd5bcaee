"""Where Rateleaf departs from django-allauth's defaults."""

from contextlib import suppress
from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from allauth.account.forms import LoginForm
from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse

from portal.administration.recovery import EMAIL_RESET
from portal.jobs.services import enqueue
from portal.operations.configuration import MailServer
from portal.utilities.models import User


class AccountAdapter(DefaultAccountAdapter):
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def get_reset_password_from_key_url(self, key: str) -> str:
        """The link for a reset, at the configured address. The Host header is chosen by whoever asks for the reset."""
        user_id, _, token = key.partition("-")
        return settings.BASE_URL + reverse("account_reset_password_from_key", args=[user_id, token])

    def send_password_reset_mail(self, user: Any, email: str, context: dict[str, Any]) -> None:
        """Have the email that resets a password sent.

        By a worker, so that neither a mail server's fault nor its delay shows which addresses have accounts.
        """
        if MailServer.current().is_set:
            title = "Emailing a password reset"
            enqueue(kind=EMAIL_RESET, utility=None, actor=None, title=title, arguments={"user": user.pk})
        else:
            with suppress(OSError):
                super().send_password_reset_mail(user, email, context)

    def _get_login_attempts_cache_key(self, request: HttpRequest, **credentials: Any) -> str:
        """The key under which an account's failed sign-ins are counted.

        The stock key starts afresh for each Host header, and for the username and email.
        """
        login = (credentials.get("email") or credentials.get("username") or "").lower()
        field = "email__iexact" if "@" in login else "username__iexact"
        account = User.objects.filter(**{field: login}).first() if login else None
        return f"account:{account.pk}" if account else f"unknown:{login}"

    def add_message(
        self, request: HttpRequest, level: int, message_template: str = "", *args: Any, **kwargs: Any
    ) -> None:
        # The masthead already says who is signed in.
        if message_template != "account/messages/logged_in.txt":
            super().add_message(request, level, message_template, *args, **kwargs)


class SignInForm(LoginForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["login"].label = "Username or email"
        self.fields["login"].widget.attrs["autofocus"] = True
        self.fields["password"].help_text = ""
        for field in self.fields.values():
            field.widget.attrs.pop("placeholder", None)
