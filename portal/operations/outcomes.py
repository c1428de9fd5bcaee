"""Noting how mail, reminders and backups last went, for the pages that warn of them."""

from contextlib import suppress
from datetime import timedelta

from django.db import DatabaseError
from django.db.models import QuerySet

from portal import clock
from portal.operations.logs import without_secrets
from portal.operations.models import Outcome
from portal.utilities.models import User, Utility

MAIL, BACKUP, TRIAL_RESTORE = "mail", "backup", "trial restore"
# An unsent reminder is tried again every hour at least, so an older fault is of a matter that has passed.
_REMINDER_FAULTS_LAST = timedelta(hours=2)


def outcome_of(name: str) -> Outcome:
    return Outcome.objects.filter(name=name).first() or Outcome(name=name)


def note_success(name: str, result: str = "") -> None:
    _note(name, worked_at=clock.now(), result=result, fault="")


def note_fault(name: str, fault: str) -> None:
    _note(name, failed_at=clock.now(), fault=without_secrets(fault).replace("\0", "")[:1000])


def _note(name: str, **values: object) -> None:
    with suppress(DatabaseError):  # What was done stands, whether or not it can be noted.
        Outcome.objects.update_or_create(name=name, defaults=values)


def reminders_to(utility: Utility, person: User) -> str:
    """The name under which they are noted."""
    return f"reminder:{utility.pk}:{person.pk}"


def failing_reminders(utility: Utility | None = None) -> QuerySet[Outcome]:
    recent = Outcome.objects.filter(failed_at__gt=clock.now() - _REMINDER_FAULTS_LAST).exclude(fault="")
    return recent.filter(name__startswith=f"reminder:{utility.pk}:" if utility else "reminder:").order_by("name")
