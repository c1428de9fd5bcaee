import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, is_zipfile

from django.conf import settings
from django.core.files.storage import default_storage
from django.db import connection, transaction

from portal import clock
from portal.disk import whole_file
from portal.files.models import StoredFile, damage_to, storage_key
from portal.operations import schema
from portal.operations.purpose import Purpose, database_purpose
from portal.refusal import Refusal
from portal.upkeep.backups import FORMAT_VERSION, MANIFEST, SECRET_KEY_MEMBER, file_member, table_member, tables

# Who was signed in, which workers were alive and how mail and backups last went will not be true after a restore.
LEFT_OUT = ("django_session", "jobs_worker", "operations_outcome")


@dataclass(frozen=True)
class Written:
    rows: int
    files: int
    damaged_files: list[str]


def write_backup(path: Path) -> Written:
    """Write a backup of the database and the stored files.

    It is safe while the portal runs: the rows are one snapshot, and a stored file never changes once a row names it.
    """
    applied, _ = schema.require_installation()
    if path.exists() and not _may_replace(path):
        raise Refusal(f"{path} exists and is not a Rateleaf backup, so it was left alone. Name another file.")
    try:
        with whole_file(path) as draft, ZipFile(draft, "w", ZIP_DEFLATED, compresslevel=3) as archive:
            return _fill(archive, applied)
    except OSError as error:
        raise Refusal(f"No backup was written to {path}: {error.strerror}.") from error


def write_safety_backup(reason: str) -> Path:
    folder = settings.DATA_DIR / "backups"
    folder.mkdir(exist_ok=True)
    path = folder / f"{clock.now():%Y%m%dT%H%M%SZ}-before-{reason}.zip"
    write_backup(path)
    return path


def _fill(archive: ZipFile, applied: set[schema.Migration]) -> Written:
    models = {table: model for table, model in tables.models_at(applied).items() if table not in LEFT_OUT}
    counts: dict[str, int] = {}
    names: dict[str, str] = {}
    with _snapshot():
        purpose = database_purpose() or Purpose.REAL
        for table, model in models.items():
            with archive.open(table_member(table), "w", force_zip64=True) as member:
                for count, line in enumerate(tables.dump(model)):
                    member.write(line)
                    counts[table] = count
        if stored_files := models.get(StoredFile._meta.db_table):
            names = dict(stored_files._base_manager.values_list("sha256", "name"))

    kept, damaged = [], []
    for sha256, name in names.items():
        if damage := damage_to(sha256):
            damaged.append(f"{name} (SHA-256 {sha256}) {damage}")
            continue
        with (
            default_storage.open(storage_key(sha256), "rb") as stored,
            archive.open(file_member(sha256), "w", force_zip64=True) as member,
        ):
            shutil.copyfileobj(stored, member)
        kept.append(sha256)

    archive.writestr(SECRET_KEY_MEMBER, settings.SECRET_KEY)
    manifest = {
        "format": FORMAT_VERSION,
        "made_at": clock.now().isoformat(),
        "purpose": purpose,
        "migrations": sorted(applied),
        "rows": counts,
        "files": kept,
    }
    archive.writestr(MANIFEST, json.dumps(manifest, indent=1))
    return Written(sum(counts.values()), len(kept), damaged)


@contextmanager
def _snapshot() -> Iterator[None]:
    """A block in which every read sees one moment, and no writer is kept waiting."""
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            # Not `atomic`, which is set to take the write lock.
            cursor.execute("BEGIN DEFERRED")
            try:
                yield
            finally:
                connection.connection.rollback()
        else:
            with transaction.atomic():
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
                yield


def _may_replace(path: Path) -> bool:
    if path.is_file() and path.stat().st_size == 0:
        return True
    if not is_zipfile(path):
        return False
    with ZipFile(path) as archive:
        return MANIFEST in archive.namelist()
