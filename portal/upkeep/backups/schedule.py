"""The daily backup: when it is due, how long it is kept, and the trial restore that proves it."""

import shutil
import subprocess
import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path
from zipfile import ZipFile

from django.conf import settings
from django.utils.crypto import salted_hmac

from portal import clock
from portal.disk import DRAFT_PREFIX
from portal.jobs.models import OPEN_STATES, Job
from portal.jobs.services import enqueue, report_progress
from portal.operations import outcomes
from portal.operations.children import child_environment, own_command
from portal.operations.configuration import BackupPlan
from portal.refusal import Refusal
from portal.upkeep.backups.writing import write_backup
from portal.utilities.models import User

KIND = "operations.backup"
# Noted apart from the backups that the operator makes by command, which must not put the schedule off.
_SCHEDULED = "scheduled backup"
_STAMP = "%Y%m%dT%H%M%S%z"
_PAUSE_AFTER_FAULT = timedelta(hours=1)
_LONGEST_TRIAL = timedelta(hours=6)
# A trial must reach nothing of the live installation's.
_LIVE_VARIABLES = ("DATABASE_URL", "REDIS_URL", "RATELEAF_")


def latest_turn(plan: BackupPlan) -> datetime:
    now = clock.now().astimezone(clock.NEW_YORK)
    today = now.replace(hour=plan.hour, minute=0, second=0, microsecond=0)
    return today if today <= now else today - timedelta(days=1)


def is_due(plan: BackupPlan) -> bool:
    """Whether a scheduled backup is due. A turn that was missed while the machine was off is made up at once."""
    last = outcomes.outcome_of(_SCHEDULED).worked_at
    if not plan.is_set or (last and last >= latest_turn(plan)):
        return False
    just_failed = Job.objects.filter(
        kind=KIND, state=Job.State.FAILED, finished_at__gt=clock.now() - _PAUSE_AFTER_FAULT
    )
    return not just_failed.exists()


def backup_under_way() -> Job | None:
    return Job.objects.filter(kind=KIND, state__in=OPEN_STATES).first()


def queue_backup(*, actor: User | None = None, with_trial: bool = False) -> None:
    if not backup_under_way():
        enqueue(kind=KIND, utility=None, actor=actor, title="Backing up", arguments={"with_trial": with_trial})


def back_up(job: Job, with_trial: bool) -> None:
    plan = BackupPlan.current()
    if not plan.is_set:
        return
    report_progress(job, 10, "Writing the backup…")
    try:
        path = _write_and_prune(plan)
    except Refusal as refusal:
        outcomes.note_fault(outcomes.BACKUP, str(refusal))
        raise
    for name in (outcomes.BACKUP, _SCHEDULED):
        outcomes.note_success(name, str(path))
    trial = outcomes.outcome_of(outcomes.TRIAL_RESTORE)
    rested = not trial.worked_at or (clock.today() - clock.new_york_date(trial.worked_at)).days >= plan.trial_days
    if with_trial or (plan.trial_days and (rested or trial.fault)):
        report_progress(job, 50, "Trying a restore…")
        try_restoring(path)


def try_restoring(backup: Path) -> None:
    """Restore into a scratch folder on SQLite, verify that copy, and note how it went."""
    environment = {name: value for name, value in child_environment().items() if not name.startswith(_LIVE_VARIABLES)}
    trials = settings.DATA_DIR / "trial-restore"
    try:
        shutil.rmtree(trials, ignore_errors=True)  # What a killed trial left.
        trials.mkdir(exist_ok=True)
        with ZipFile(backup) as archive:
            needed = 3 * sum(member.file_size for member in archive.infolist())  # Rows, their indexes and the log.
        if shutil.disk_usage(trials).free < needed + (100 << 20):
            raise Refusal(f"It needs about {(needed >> 20) + 100:,} MB free in {settings.DATA_DIR}.")
        with tempfile.TemporaryDirectory(dir=trials, ignore_cleanup_errors=True) as scratch:
            for arguments in (["restore", str(backup)], ["verify"]):
                _run(own_command(*arguments, "--data-dir", scratch), {**environment, "PYTHONIOENCODING": "utf-8"})
    except Exception as fault:
        outcomes.note_fault(outcomes.TRIAL_RESTORE, f"{backup.name}: {fault}")
    else:
        outcomes.note_success(outcomes.TRIAL_RESTORE, backup.name)


def _run(command: list[str], environment: dict[str, str]) -> None:
    seconds = _LONGEST_TRIAL.total_seconds()
    done = subprocess.run(command, env=environment, stdin=subprocess.DEVNULL, capture_output=True, timeout=seconds)
    if done.returncode:
        findings = [line for line in done.stdout.decode(errors="replace").splitlines() if line.startswith("  ")]
        last_words = done.stderr.decode(errors="replace").strip().rpartition("\n")[2].removeprefix("CommandError: ")
        raise Refusal(" ".join([last_words or "It was cut off.", *map(str.strip, findings[:3])]))


def _write_and_prune(plan: BackupPlan) -> Path:
    # Named for this installation, so that one which shares the folder never prunes another's.
    prefix = f"rateleaf-{salted_hmac('rateleaf.backups', 'name', algorithm='sha256').hexdigest()[:6]}-"
    folder, now = Path(plan.folder), clock.now()
    # Not made here: if a drive is unplugged, its backups must not quietly go to the disk beneath.
    if not folder.is_dir():
        raise Refusal(f"The folder {folder} is not there. Is its drive connected?")
    path = folder / f"{prefix}{now.astimezone(UTC):%Y%m%dT%H%M%SZ}.zip"
    if damaged := write_backup(path).damaged_files:
        raise Refusal(f"{path.name} lacks {len(damaged)} of the stored files, so older backups are kept. {damaged[0]}.")
    try:
        # After a failed trial, an older backup may be the only one that restores.
        if not outcomes.outcome_of(outcomes.TRIAL_RESTORE).fault:
            for older in folder.glob(f"{prefix}{'[0-9]' * 8}T{'[0-9]' * 6}Z.zip"):
                if datetime.strptime(older.stem.removeprefix(prefix), _STAMP) < now - timedelta(max(1, plan.keep_days)):  # noqa: DTZ007
                    older.unlink()
        for draft in folder.glob(f"{DRAFT_PREFIX}*"):
            if draft.stat().st_mtime < (now - timedelta(days=1)).timestamp():
                draft.unlink()
    except OSError as error:
        raise Refusal(f"{path.name} was written, but {error.filename} cannot be removed: {error.strerror}.") from error
    return path
