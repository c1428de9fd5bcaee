"""Tables whose rows the database itself refuses to change or delete."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.apps import apps
from django.db import DEFAULT_DB_ALIAS, connections, models
from django.db.backends.utils import CursorWrapper

_POSTGRESQL_FUNCTION = """
CREATE OR REPLACE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION USING MESSAGE = TG_TABLE_NAME || ' is append-only', ERRCODE = 'integrity_constraint_violation';
END $$
"""
_GUARDED_EVENTS = {"sqlite": ("UPDATE", "DELETE", "REPLACE"), "postgresql": ("UPDATE", "DELETE", "TRUNCATE")}


class AppendOnly(models.Model):
    """A model whose rows are only ever added.

    Any update or delete of such a row raises `IntegrityError`, whichever program sends it.
    """

    class Meta:
        abstract = True


def install_guards(using: str = DEFAULT_DB_ALIAS, **_signal_arguments: object) -> None:
    connection = connections[using]
    missing = missing_guards(using)
    with connection.cursor() as cursor:
        if missing and connection.vendor == "postgresql":
            cursor.execute(_POSTGRESQL_FUNCTION)
        for table, event in missing:
            name, when = _trigger(table, event), f'BEFORE {event} ON "{table}"'
            if connection.vendor == "postgresql":
                each = "STATEMENT" if event == "TRUNCATE" else "ROW"
                cursor.execute(
                    f'CREATE OR REPLACE TRIGGER "{name}" {when} FOR EACH {each} EXECUTE FUNCTION refuse_change()'
                )
                continue
            if event == "REPLACE":
                when = f'BEFORE INSERT ON "{table}" WHEN {_displaces_a_row(cursor, table)}'
            refusal = f"RAISE(ABORT, '{table} is append-only')"
            cursor.execute(f'CREATE TRIGGER "{name}" {when} BEGIN SELECT {refusal}; END')


def _displaces_a_row(cursor: CursorWrapper, table: str) -> str:
    """The SQL condition that a new row would take the place of one that is held.

    SQLite's REPLACE deletes whatever row has one of the new row's unique keys, and fires no DELETE trigger.
    """
    cursor.execute(
        """SELECT '', name FROM pragma_table_info(%s) WHERE pk UNION ALL
        SELECT key.name, part.name FROM pragma_index_list(%s) AS key, pragma_index_info(key.name) AS part
        WHERE key."unique" AND NOT key.partial""",
        [table, table],
    )
    keys: dict[str, list[str]] = {}
    for key, column in cursor.fetchall():
        keys.setdefault(key, []).append(f'"{column}" = NEW."{column}"')
    return " OR ".join(f'EXISTS (SELECT 1 FROM "{table}" WHERE {" AND ".join(equal)})' for equal in keys.values())


def missing_guards(using: str = DEFAULT_DB_ALIAS) -> list[tuple[str, str]]:
    """Each table and event that should be refused and is not."""
    connection = connections[using]
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'")
        else:
            cursor.execute("SELECT tgname FROM pg_trigger WHERE pg_table_is_visible(tgrelid) AND tgenabled = 'O'")
        present = {name for (name,) in cursor.fetchall()}
    return [guard for guard in _guards(using) if _trigger(*guard) not in present]


@contextmanager
def guards_lifted(using: str = DEFAULT_DB_ALIAS, only: type[AppendOnly] | None = None) -> Iterator[None]:
    """Allow changes to append-only tables, or to `only` one. Inside a transaction, no other connection is allowed any.

    It is for emptying a database, for clearing rows that never came to count, and for tests that play the forger.
    """
    connection = connections[using]
    # PostgreSQL alters no table while deferred constraint checks on it are pending.
    _settle_constraints(using)
    with connection.cursor() as cursor:
        for table, event in _guards(using):
            if only and table != only._meta.db_table:
                continue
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
