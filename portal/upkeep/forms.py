"""The forms of the installation's own pages."""

import tempfile
from dataclasses import asdict
from pathlib import Path
from typing import Any, ClassVar
from urllib.parse import urlsplit

import requests
from django import forms
from django.conf import settings
from django.core.validators import RegexValidator

from portal.operations.configuration import BackupPlan, Configuration, MailServer, SignOnProvider

_THIS_MACHINE = ("127.0.0.1", "::1", "localhost")
_DISCOVERY = "/.well-known/openid-configuration"


def _secret_field(label: str) -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": "new-password"})
    return forms.CharField(label=label, required=False, strip=False, max_length=500, widget=widget)


class ConfigurationForm(forms.Form):
    """Shows what is in force. A saved secret is never shown, and is kept if its field is left empty."""

    kind: ClassVar[type[Configuration]]

    def __init__(self, data: Any = None) -> None:
        self.before, self.fixed = self.kind.current(), self.kind.fixed_fields()
        self._saved_secret = asdict(self.before).get(self.kind.secret, "")
        super().__init__(data, initial={**asdict(self.before), self.kind.secret: ""})
        if self._saved_secret:
            self.fields[self.kind.secret].help_text = "One is saved. Leave this empty to keep it."
        for name in self.fixed:
            self.fields[name].disabled, self.fields[name].required = True, False
            self.fields[name].help_text = "Set by an environment variable on the server."

    @property
    def is_all_fixed(self) -> bool:
        return self.kind.switch in self.fixed

    def clean(self) -> dict[str, Any]:
        values, switch, secret = self.cleaned_data, self.kind.switch, self.kind.secret
        if self.errors:
            return values
        # A secret goes only to the server that it was typed for.
        if secret and not values[secret] and (secret in self.fixed or values[switch] == getattr(self.before, switch)):
            values[secret] = self._saved_secret
        if not self.is_all_fixed:
            self.check(values)
        return values

    def check(self, values: dict[str, Any]) -> None:
        """Add an error for each value that would not work."""

    def chosen(self) -> Configuration:
        return self.kind(**self.cleaned_data)


class MailForm(ConfigurationForm):
    kind = MailServer

    host = forms.CharField(
        label="Mail server",
        max_length=253,
        validators=[RegexValidator(r"^[\w.-]+$", "Give the name alone, with no port or slashes.")],
        help_text="Your email provider calls it the outgoing or SMTP server, such as smtp.example.org.",
    )
    port = forms.IntegerField(min_value=1, max_value=65535)
    security = forms.ChoiceField(
        label="Encryption",
        choices=[
            ("starttls", "STARTTLS, usual on port 587"),
            ("implicit", "SSL/TLS, always used on port 465"),
            ("none", "None, for a relay inside your office"),
        ],
    )
    user = forms.CharField(
        label="User name", required=False, max_length=254, widget=forms.TextInput({"autocomplete": "off"})
    )
    password = _secret_field("Password")
    sender = forms.CharField(label="Send from", max_length=254, help_text="An address that this account may send from.")

    def clean_sender(self) -> str:
        sender = self.cleaned_data["sender"]
        return sender if "sender" in self.fixed else forms.EmailField().clean(sender)

    def check(self, values: dict[str, Any]) -> None:
        if not values["user"]:
            values["password"] = ""
        elif not values["password"]:
            self.add_error("password", "Give the password of this user on this server.")
        elif values["security"] == "none" and values["port"] != 465 and values["host"] not in _THIS_MACHINE:
            self.add_error("security", "The password would travel unencrypted. Choose STARTTLS or SSL/TLS.")


class BackupForm(ConfigurationForm):
    kind = BackupPlan

    folder = forms.CharField(
        max_length=500,
        help_text="A full path on the machine that runs Rateleaf, best on another drive or a network share. "
        "A backup holds all the data and is not encrypted, so choose a folder that few people can open.",
    )
    hour = forms.TypedChoiceField(
        label="Each day at",
        coerce=int,
        choices=[(hour, f"{hour % 12 or 12}:00 {'AM' if hour < 12 else 'PM'}") for hour in range(24)],
        help_text="New York time. If the machine is off then, the backup is made when it next runs.",
    )
    keep_days = forms.IntegerField(label="Days to keep each backup", min_value=1, max_value=3660)
    trial_days = forms.IntegerField(
        label="Days between trial restores",
        min_value=0,
        max_value=366,
        help_text="A trial restores the backup into a scratch folder and verifies it. With 0, none is scheduled.",
    )

    def check(self, values: dict[str, Any]) -> None:
        folder = Path(values["folder"].strip('"'))  # Windows' "Copy as path" adds the quotes.
        values["folder"] = str(folder)
        if not folder.is_absolute():
            return self.add_error("folder", "Give the full path, such as D:\\Backups or /srv/backups.")
        if folder.resolve().is_relative_to(settings.DATA_DIR):
            return self.add_error(
                "folder", "That is inside the data folder, and would be lost with it. Choose another."
            )
        try:
            folder.mkdir(mode=0o700, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError as error:
            self.add_error("folder", f"Rateleaf cannot write there: {error.strerror}.")


class SignOnForm(ConfigurationForm):
    kind = SignOnProvider

    name = forms.CharField(label="Name on the button", max_length=60, help_text="It reads “Sign in with …”.")
    issuer = forms.CharField(
        label="Issuer address", max_length=500, help_text="As your provider gives it, from https://."
    )
    client_id = forms.CharField(label="Client ID", max_length=191)
    client_secret = _secret_field("Client secret")
    trusts_addresses = forms.BooleanField(
        label="Trust email addresses that the provider does not mark as verified",
        required=False,
        help_text="Only for your own organization’s directory, in which nobody can choose their own address.",
    )

    def clean_issuer(self) -> str:
        return self.cleaned_data["issuer"].removesuffix(_DISCOVERY).rstrip("/")

    def check(self, values: dict[str, Any]) -> None:
        if not values["client_secret"]:
            self.add_error("client_secret", "Give the secret that this provider issued.")
        try:
            address = urlsplit(values["issuer"])
            if address.scheme != "https" and (address.scheme, address.hostname in _THIS_MACHINE) != ("http", True):
                return self.add_error("issuer", "It must begin with https://.")
            requests.get(values["issuer"] + _DISCOVERY, timeout=10).json()["authorization_endpoint"]
        except (requests.RequestException, ValueError, KeyError, TypeError):
            self.add_error("issuer", f"No OpenID Connect provider answered at {values['issuer']}{_DISCOVERY}.")
