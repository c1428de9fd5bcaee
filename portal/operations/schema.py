"""How the database's tables stand against this version's migrations."""

from django.conf import settings
from django.core.management import call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

from portal.refusal import Refusal

Migration = tuple[str, str]


def applied_and_known() -> tuple[set[Migration], set[Migration]]:
    loader = MigrationExecutor(connection).loader
    return set(loader.applied_migrations), set(loader.disk_migrations)


def migrate() -> None:
    """Bring the tables up to this version."""
    if not connection.introspection.table_names():
        make_current_tables()
    call_command("migrate", verbosity=0, interactive=False, skip_checks=True)


def make_current_tables() -> None:
    """Make this version's tables in their final form, which is many times quicker than replaying each migration.

    A test holds the two ways to the same tables and rows, so a migration that seeds data must be repeated here.
    """
    recorder, loader = MigrationRecorder(connection), MigrationLoader(None)
    known = loader.disk_migrations
    with connection.schema_editor() as editor:
        for model in loader.project_state().apps.get_models():
            if model._meta.can_migrate(connection):
                editor.create_model(model)
        editor.create_model(recorder.Migration)
        recorder.migration_qs.bulk_create(recorder.Migration(app=app, name=name) for app, name in sorted(known))
        call_command("createcachetable", "throttle_cache", verbosity=0)


def refuse_newer_schema(applied: set[Migration], known: set[Migration], *, what: str) -> None:
    if unknown := sorted(applied - known):
        raise Refusal(
            f"{what} was made by a newer Rateleaf (with migration {'.'.join(unknown[0])}). Upgrade Rateleaf first."
        )


def require_installation() -> tuple[set[Migration], set[Migration]]:
    applied, known = applied_and_known()
    if not applied:
        raise Refusal(f"There is no installation in {settings.DATA_DIR}. Name its folder with --data-dir.")
    refuse_newer_schema(applied, known, what="The database")
    return applied, known


def require_current_schema() -> None:
    applied, known = require_installation()
    if known - applied:
        raise Refusal("The database is from an earlier version. Run `upgrade` first.")
