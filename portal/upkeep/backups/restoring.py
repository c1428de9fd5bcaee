import json
import zlib
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

from django.conf import settings
from django.core.management.color import no_style
from django.db import DatabaseError, connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.recorder import MigrationRecorder

from portal.data_folder import write_private
from portal.files.services import keep_bytes
from portal.jobs.models import Worker
from portal.jobs.selectors import workers_alive
from portal.operations import purpose, schema
from portal.refusal import Refusal
from portal.upkeep.backups import FORMAT_VERSION, MANIFEST, SECRET_KEY_MEMBER, file_member, table_member, tables
from portal.upkeep.backups.writing import write_safety_backup

_UNREADABLE = (BadZipFile, KeyError, ValueError, TypeError, EOFError, NotImplementedError, RuntimeError, zlib.error)


def restore_backup(path: Path, *, replace: bool, say: Callable[[str], None]) -> None:
    """Replace an installation's contents with a backup's.

    Nothing is touched until the whole backup has been read through and found sound.
    """
    manifest = _sound_manifest(path)
    wanted = {(app, name) for app, name in manifest["migrations"]}
    applied, known = schema.applied_and_known()
    schema.refuse_newer_schema(wanted, known, what=str(path))
    schema.refuse_newer_schema(applied, known, what="The database")
    purpose.refuse_other_than(manifest["purpose"])
    if Worker._meta.db_table in connection.introspection.table_names() and workers_alive():
        raise Refusal("Rateleaf is running on this database. Stop it, wait half a minute, and restore again.")
    if purpose.has_users():
        if not replace:
            raise Refusal(
                "This installation already holds data. Restore into a new folder with --data-dir, "
                "or add --replace to back up what is here and then replace it."
            )
        say(f"What was here is kept in {write_safety_backup('restore')}")

    with ZipFile(path) as archive:
        _restore_files(archive, manifest["files"])
        # SQLite cannot change its schema inside a transaction; there, a failure leaves empty tables.
        with transaction.atomic() if connection.vendor == "postgresql" else nullcontext():
            _remake_tables(applied, wanted)
            _restore_rows(archive, wanted, manifest["rows"])
        write_private(settings.DATA_DIR / "secret-key", archive.read(SECRET_KEY_MEMBER).decode())
    schema.migrate()
    purpose.mark_as(manifest["purpose"])
    say(f"Restored {sum(manifest['rows'].values()):,} rows and {len(manifest['files']):,} files from {path}")


def _sound_manifest(path: Path) -> dict[str, Any]:
    try:
        with ZipFile(path) as archive:
            manifest = json.loads(archive.read(MANIFEST))
            if manifest["format"] > FORMAT_VERSION:
                raise Refusal(
                    f"{path} has backup format {manifest['format']}, which is newer than this Rateleaf reads "
                    f"(up to {FORMAT_VERSION}). Upgrade Rateleaf first."
                )
            listed = [SECRET_KEY_MEMBER, *map(table_member, manifest["rows"]), *map(file_member, manifest["files"])]
            if damaged := min(set(listed) - set(archive.namelist()), default=None) or archive.testzip():
                raise Refusal(f"{path} is damaged: {damaged} is missing or unreadable. Nothing was restored.")
            return {name: manifest[name] for name in ("migrations", "purpose", "rows", "files")}
    except OSError as error:
        raise Refusal(f"Cannot read {path}: {error.strerror}.") from error
    except _UNREADABLE as error:
        raise Refusal(f"{path} is not a Rateleaf backup, or is cut short or damaged. Nothing was restored.") from error


def _restore_files(archive: ZipFile, checksums: list[str]) -> None:
    for sha256 in checksums:
        try:
            with archive.open(file_member(sha256)) as member:
                found, _ = keep_bytes(member)
        except OSError as error:
            raise Refusal(f"The files could not be stored: {error.strerror}. The database is unchanged.") from error
        if found != sha256:
            raise Refusal(f"{file_member(sha256)} has been altered inside the backup. The database is unchanged.")


def _remake_tables(applied: set[schema.Migration], wanted: set[schema.Migration]) -> None:
    """Leave the tables as they were when the backup was made. Later migrations then run on its rows."""
    cascade = " CASCADE" if connection.vendor == "postgresql" else ""
    with connection.constraint_checks_disabled(), transaction.atomic(), connection.cursor() as cursor:
        for table in [*tables.models_at(applied), MigrationRecorder.Migration._meta.db_table]:
            cursor.execute(f"DROP TABLE IF EXISTS {connection.ops.quote_name(table)}{cascade}")
    executor = MigrationExecutor(connection)
    if wanted == set(executor.loader.disk_migrations):
        return schema.make_current_tables()
    graph = executor.loader.graph
    in_order = dict.fromkeys(step for leaf in graph.leaf_nodes() for step in graph.forwards_plan(leaf))
    executor.migrate(None, plan=[(graph.nodes[step], False) for step in in_order if step in wanted])


@transaction.atomic
def _restore_rows(archive: ZipFile, migrations: set[schema.Migration], counts: dict[str, int]) -> None:
    models = tables.models_at(migrations)
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            # A migration that adds a foreign key makes it immediate for the rest of the transaction.
            cursor.execute("SET CONSTRAINTS ALL DEFERRED")
        for table, count in counts.items():
            try:
                cursor.execute(f"DELETE FROM {connection.ops.quote_name(table)}")  # Rows that a migration seeded.
                with archive.open(table_member(table)) as member:
                    found = tables.load(models[table], member)
            except (DatabaseError, KeyError, ValueError) as error:
                raise Refusal(f"The table {table} could not be restored, so none was: {error}") from error
            if found != count:
                raise Refusal(f"The backup should have {count} rows of {table} and has {found}, so none was restored.")
        for statement in connection.ops.sequence_reset_sql(no_style(), list(models.values())):
            cursor.execute(statement)
