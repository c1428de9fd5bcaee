import time
from datetime import timedelta
from pathlib import Path

from django.core.files.storage import default_storage

from portal.disk import DRAFT_PREFIX
from portal.files.prepared import remove_old_files
from portal.files.storage import WholeFileStorage
from portal.jobs import periodic

DAY = timedelta(days=1)


@periodic(every=DAY)
def remove_abandoned_drafts() -> None:
    """Delete the drafts of files that were never finished.

    A process that is killed while it stores a file leaves a draft, which nothing names.
    """
    if isinstance(default_storage, WholeFileStorage):
        for draft in Path(default_storage.location).glob(f"*/{DRAFT_PREFIX}*"):
            if time.time() - draft.stat().st_mtime > DAY.total_seconds():
                draft.unlink(missing_ok=True)


@periodic(every=timedelta(hours=1))
def remove_old_downloads() -> None:
    remove_old_files()
