"""Mail, backups and single sign-on, as set in the browser. An environment variable wins over what was saved."""

from dataclasses import asdict, dataclass, field, fields
from typing import Any, ClassVar, Self

from django.conf import settings
from django.db import transaction

from portal.audit.services import record
from portal.operations.models import Section
from portal.refusal import Refusal
from portal.utilities.models import User, Utility


@dataclass(frozen=True)
class Configuration:
    section: ClassVar[str]
    title: ClassVar[str]
    # The field without which the rest mean nothing.
    switch: ClassVar[str]
    secret: ClassVar[str] = ""

    @classmethod
    def from_environment(cls) -> dict[str, Any]:
        return dict(settings.FIXED_BY_OPERATOR[cls.section])

    @classmethod
    def fixed_fields(cls) -> set[str]:
        """All of them once the environment sets the switch, so that no saved password goes to another server."""
        given = cls.from_environment()
        return {each.name for each in fields(cls)} if cls.switch in given else set(given)

    @classmethod
    def current(cls) -> Self:
        given = cls.from_environment()
        saved = None if cls.switch in given else Section.objects.filter(name=cls.section).first()
        return cls(**{**(saved.values if saved else {}), **given})

    @property
    def is_set(self) -> bool:
        return bool(getattr(self, self.switch))


@dataclass(frozen=True)
class MailServer(Configuration):
    section, title, switch, secret = "mail", "mail server", "host", "password"

    host: str = ""
    port: int = 587
    security: str = "starttls"
    user: str = ""
    password: str = field(default="", repr=False)
    sender: str = ""

    @classmethod
    def from_environment(cls) -> dict[str, Any]:
        return super().from_environment() | ({"host": settings.EMAIL_HOST} if settings.EMAIL_HOST else {})

    @property
    def uses_implicit_tls(self) -> bool:
        return self.security == "implicit" or self.port == 465


@dataclass(frozen=True)
class BackupPlan(Configuration):
    section, title, switch = "backups", "scheduled backups", "folder"

    folder: str = ""
    hour: int = 2
    keep_days: int = 30
    trial_days: int = 7


@dataclass(frozen=True)
class SignOnProvider(Configuration):
    section, title, switch, secret = "sign_on", "single sign-on", "issuer", "client_secret"

    issuer: str = ""
    client_id: str = ""
    client_secret: str = field(default="", repr=False)
    name: str = "your work account"
    trusts_addresses: bool = False


@transaction.atomic
def save_configuration(*, actor: User, chosen: Configuration) -> None:
    """Save one of the installation's settings.

    Each utility's record gets an entry, since these settings decide where its links and its data can go.
    """
    if not actor.is_superuser:
        raise Refusal("Only the installation's administrator can do this.")
    if chosen.switch in chosen.from_environment():
        raise Refusal(f"The server’s environment variables set the {chosen.title}, so nothing was changed.")
    Section.objects.select_for_update().get_or_create(name=chosen.section)
    before, fixed = asdict(chosen.current()), chosen.fixed_fields()
    after = {name: value for name, value in asdict(chosen).items() if name not in fixed}
    Section.objects.filter(name=chosen.section).update(values=after)
    changed = [name for name in after if after[name] != before[name]]
    details = {
        when: {name: "(not shown)" if name == chosen.secret else values[name] for name in changed}
        for when, values in (("before", before), ("after", after))
    }
    for utility in Utility.objects.order_by("pk") if changed else ():
        summary = f"Changed the installation’s {chosen.title}"
        record(utility=utility, actor=actor, action="installation.changed", summary=summary, details=details)
