"""How the database's tables stand against this version's migrations."""

from django.conf import settings
from django.core.management import call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from portal.refusal import Refusal

Migration = tuple[str, str]


def applied_and_known() -> tuple[set[Migration], set[Migration]]:
    loader = MigrationExecutor(connection).loader
    return set(loader.applied_migrations), set(loader.disk_migrations)


def migrate() -> None:
    call_command("migrate", verbosity=0, interactive=False, skip_checks=True)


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
