import sys
from collections.abc import Iterator
from contextlib import contextmanager

from django.conf import settings
from django.db import connection

from portal.append_only import install_guards
from portal.disk import locked
from portal.operations import purpose, schema
from portal.upkeep.backups.writing import write_safety_backup

_ADVISORY_LOCK = int.from_bytes(b"Rateleaf")


@contextmanager
def _alone() -> Iterator[None]:
    """Hold the lock that lets one process upgrade at a time.

    Several machines, each with its own data folder, may be told to upgrade one PostgreSQL database together.
    """
    if connection.vendor != "postgresql":
        with locked(settings.DATA_DIR / "upgrading.lock"):
            yield
        return
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s)", [_ADVISORY_LOCK])
        try:
            yield
        finally:
            cursor.execute("SELECT pg_advisory_unlock(%s)", [_ADVISORY_LOCK])


@_alone()
def upgrade(intended_purpose: str) -> None:
    """Bring the database up to this version, after a backup if there is anything to lose."""
    purpose.refuse_other_than(intended_purpose)
    applied, known = schema.applied_and_known()
    schema.refuse_newer_schema(applied, known, what="The database")
    if applied and known - applied:
        print(f"Backed up to {write_safety_backup('upgrade')} before upgrading the database.", file=sys.stderr)
    if known - applied:
        schema.migrate()
    else:
        # A migration that was cut short at its very end has made its tables, but not their triggers.
        install_guards()
    purpose.mark_as(intended_purpose)
