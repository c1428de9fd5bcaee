"""Tables whose rows the database itself refuses to change or delete."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.apps import apps
from django.db import DEFAULT_DB_ALIAS, connections, models

_POSTGRESQL_FUNCTION = """
CREATE OR REPLACE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION USING MESSAGE = TG_TABLE_NAME || ' is append-only', ERRCODE = 'integrity_constraint_violation';
END $$
"""
_GUARDED_EVENTS = {"sqlite": ("UPDATE", "DELETE"), "postgresql": ("UPDATE", "DELETE", "TRUNCATE")}


class AppendOnly(models.Model):
    """Any update or delete of such a row raises `IntegrityError`, whichever program sends it."""

    class Meta:
        abstract = True


def install_guards(using: str = DEFAULT_DB_ALIAS, **_signal_arguments: object) -> None:
    connection = connections[using]
    missing = missing_guards(using)
    with connection.cursor() as cursor:
        if missing and connection.vendor == "postgresql":
            cursor.execute(_POSTGRESQL_FUNCTION)
        for table, event in missing:
            if connection.vendor == "sqlite":
                action = f"BEGIN SELECT RAISE(ABORT, '{table} is append-only'); END"
            else:
                action = f"FOR EACH {'STATEMENT' if event == 'TRUNCATE' else 'ROW'} EXECUTE FUNCTION refuse_change()"
            cursor.execute(f'CREATE TRIGGER "{_trigger(table, event)}" BEFORE {event} ON "{table}" {action}')


def missing_guards(using: str = DEFAULT_DB_ALIAS) -> list[tuple[str, str]]:
    """Each table and event that should be refused and is not."""
    connection = connections[using]
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'")
        else:
            cursor.execute("SELECT tgname FROM pg_trigger WHERE pg_table_is_visible(tgrelid)")
        present = {name for (name,) in cursor.fetchall()}
    return [guard for guard in _guards(using) if _trigger(*guard) not in present]


@contextmanager
def guards_lifted(using: str = DEFAULT_DB_ALIAS) -> Iterator[None]:
    """For emptying a whole database, and for tests that play the forger."""
    connection = connections[using]
    # PostgreSQL alters no table while deferred constraint checks on it are pending.
    _settle_constraints(using)
    with connection.cursor() as cursor:
        for table, event in _guards(using):
            where = f' ON "{table}"' if connection.vendor == "postgresql" else ""
            cursor.execute(f'DROP TRIGGER IF EXISTS "{_trigger(table, event)}"{where}')
    try:
        yield
    finally:
        if not connection.needs_rollback:
            install_guards(using)


def _settle_constraints(using: str) -> None:
    connection = connections[using]
    if connection.vendor == "postgresql" and connection.in_atomic_block:
        connection.check_constraints()


def _guards(using: str) -> list[tuple[str, str]]:
    connection = connections[using]
    existing = set(connection.introspection.table_names())
    tables = {model._meta.db_table for model in apps.get_models() if issubclass(model, AppendOnly)} & existing
    return [(table, event) for table in sorted(tables) for event in _GUARDED_EVENTS[connection.vendor]]


def _trigger(table: str, event: str) -> str:
    return f"no_{event.lower()}_{table}"[:63]
