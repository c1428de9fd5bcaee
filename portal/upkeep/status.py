"""How each part of the installation stands, in sentences for an owner who has no terminal."""

import os
import sqlite3
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from django.conf import settings
from django.db import connection
from django.template.defaultfilters import filesizeformat
from django.utils.formats import date_format

from portal import clock
from portal.jobs import broker
from portal.jobs.models import Job
from portal.jobs.selectors import failing_schedules, workers_alive
from portal.operations import outcomes
from portal.operations.configuration import BackupPlan, MailServer, SignOnProvider
from portal.operations.models import Outcome
from portal.outages import FULL_BELOW_BYTES, free_bytes
from portal.upkeep.backups import schedule
from portal.utilities.models import Utility

GOOD, PLAIN, WARN, BAD = "good", "", "warn", "bad"
LOW_BELOW_BYTES = 1 << 30
_OLDEST_GOOD_BACKUP = timedelta(days=2)


@dataclass(frozen=True)
class Standing:
    title: str
    tone: str
    text: str
    # The route of the page on which it is set up.
    page: str = ""

    @property
    def verdict(self) -> str:
        return {GOOD: "Good", PLAIN: "Off", WARN: "Check", BAD: "Amiss"}[self.tone]


def standings() -> list[Standing]:
    return [_workers(), _disk(), _mail(), _backups(), _trial_restore(), _database(), _sign_on()]


def troubles() -> list[Standing]:
    """What is amiss and would otherwise go unseen. Cheap enough for every page that the owner opens."""
    parts = [_backups(), *([_mail(), _trial_restore()] if Outcome.objects.exclude(fault="").exists() else [])]
    return [part for part in parts if part.tone == BAD]


def _when(moment: datetime | None) -> str:
    return date_format(moment.astimezone(clock.NEW_YORK), "DATETIME_FORMAT") if moment else "never"


def _workers() -> Standing:
    count, waiting = workers_alive(), Job.objects.filter(state=Job.State.QUEUED, due_at__lte=clock.now()).count()
    if not count:
        return Standing("Workers", BAD, "None is running, so uploads, runs and backups wait. Restart Rateleaf.")
    if not broker.is_reachable():
        return Standing("Workers", BAD, "The job queue cannot be reached, so work waits. Nothing is lost.")
    if failed := failing_schedules().exclude(kind=schedule.KIND).first():
        return Standing("Workers", WARN, f"Routine work failed on {_when(failed.finished_at)}: {failed.cause}")
    return Standing("Workers", GOOD, f"{count} running, with {waiting or 'no'} job{'s' * (waiting != 1)} waiting.")


def _disk() -> Standing:
    free = free_bytes()
    room = f"{filesizeformat(free)} is free for the data in {settings.DATA_DIR}."
    if free < FULL_BELOW_BYTES:
        return Standing("Disk", BAD, f"It is full, so nothing can be saved. {room}")
    if free < LOW_BELOW_BYTES:
        return Standing("Disk", WARN, f"Only {room} Free some space soon.")
    if os.name == "posix" and settings.DATA_DIR.stat().st_mode & 0o077:
        return Standing("Disk", WARN, f"{room} Other users of this machine can open that folder.")
    return Standing("Disk", GOOD, room)


def _mail() -> Standing:
    server, last = MailServer.current(), outcomes.outcome_of(outcomes.MAIL)
    if not server.is_set:
        tone, text = WARN, "No mail server is set, so nobody is emailed a reminder, an invitation or a password reset."
    elif last.fault:
        tone, text = BAD, f"The last message, on {_when(last.failed_at)}, was not sent. {last.fault}"
    elif unsent := outcomes.failing_reminders().first():
        tone, text = BAD, unsent.fault
    elif last.worked_at:
        tone, text = GOOD, f"{server.host} last took a message on {_when(last.worked_at)}."
    else:
        tone, text = WARN, f"Nothing has been sent through {server.host} yet. Send a test message."
    return Standing("Mail", tone, text, "operations:mail")


def _backups() -> Standing:
    plan, last = BackupPlan.current(), outcomes.outcome_of(outcomes.BACKUP)
    good = (
        f"The last good backup is {last.result}, of {_when(last.worked_at)}."
        if last.worked_at
        else "None has been made."
    )
    if not plan.is_set:
        tone, text = WARN, f"No backups are scheduled. {good}"
    elif last.fault:
        tone, text = BAD, f"The backup of {_when(last.failed_at)} failed. {last.fault} {good}"
    elif not last.worked_at:
        tone, text = WARN, "The first backup has not been made yet."
    elif clock.now() - last.worked_at > _OLDEST_GOOD_BACKUP and not schedule.backup_under_way():
        tone, text = BAD, f"None has been made for {(clock.now() - last.worked_at).days} days. {good}"
    elif _shares_the_datas_disk(Path(plan.folder)):
        tone, text = WARN, f"{good} It is on the same disk as the data, so one failure would lose both."
    else:
        tone, text = GOOD, good
    return Standing("Backups", tone, text, "operations:backups")


def _shares_the_datas_disk(folder: Path) -> bool:
    try:
        return folder.stat().st_dev == settings.DATA_DIR.stat().st_dev
    except OSError:
        return False


def _trial_restore() -> Standing:
    plan, last = BackupPlan.current(), outcomes.outcome_of(outcomes.TRIAL_RESTORE)
    if last.fault and plan.is_set:
        tone, text = BAD, f"The trial of {_when(last.failed_at)} failed, so older backups are kept. {last.fault}"
    elif last.worked_at:
        tone, text = GOOD, f"{last.result} was restored and verified on {_when(last.worked_at)}."
    else:
        tone, text = WARN if plan.is_set and plan.trial_days else PLAIN, "No backup has been tried yet."
    return Standing("Trial restore", tone, text, "operations:backups")


def has_log_reset_fault(version: tuple[int, ...]) -> bool:
    """Whether this SQLite has the race that its documentation calls the WAL-reset bug."""
    return not (version >= (3, 51, 3) or (3, 50, 7) <= version < (3, 51) or (3, 44, 6) <= version < (3, 45))


def _database() -> Standing:
    if connection.vendor != "sqlite":
        return Standing("Database", GOOD, "PostgreSQL answers.")
    if has_log_reset_fault(sqlite3.sqlite_version_info):
        text = (
            f"SQLite {sqlite3.sqlite_version} has a very rare fault that can damage the database when two programs "
            "write at the same instant. Keep backups on, and move "
            "to a Python with SQLite 3.51.3 or later when you can."
        )
        return Standing("Database", WARN, text)
    return Standing("Database", GOOD, f"SQLite {sqlite3.sqlite_version} answers.")


def _sign_on() -> Standing:
    provider = SignOnProvider.current()
    if provider.is_set:
        tone, text = GOOD, f"Members can sign in through {provider.issuer}."
    elif strict := Utility.objects.filter(requires_single_sign_on=True).first():
        tone, text = BAD, f"{strict} requires it, but no provider is set, so its members are shut out."
    else:
        tone, text = PLAIN, "Members sign in with passwords."
    return Standing("Single sign-on", tone, text, "operations:sign_on")
