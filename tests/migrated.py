"""Spares each process the migrations: SQLite's tables are migrated once, and PostgreSQL's made as by `start`."""

import functools
import hashlib
import os
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from portal.disk import locked

ROOT = Path(__file__).resolve().parents[1]
KEPT = ROOT / ".pytest_cache" / "migrated"


def _schema_mark():
    """Changes with whatever shapes the schema: migrations, the triggers' source, settings and library versions."""
    patterns = ("*/*/migrations/*.py", "portal/append_only.py", "portal/settings/*.py", "requirements.txt")
    paths = sorted(path for pattern in patterns for path in ROOT.glob(pattern))
    return hashlib.sha256(b"".join(path.name.encode() + path.read_bytes() for path in paths)).hexdigest()[:16]


@pytest.fixture(scope="session", autouse=True)
def _migrate_once():
    from django.core.management.commands.migrate import Command
    from django.db import connection
    from django.db.backends.sqlite3.creation import DatabaseCreation

    from portal.operations.schema import make_current_tables

    migrate = Command.handle
    create, kept = DatabaseCreation.create_test_db, KEPT / f"{_schema_mark()}.sqlite3"

    def create_or_copy(creation, *arguments, **options):
        KEPT.mkdir(parents=True, exist_ok=True)
        with locked(KEPT / "lock"):
            if not kept.exists():
                name = create(creation, *arguments, **options)
                with closing(sqlite3.connect(KEPT / "part")) as copy:
                    connection.connection.backup(copy)
                os.replace(KEPT / "part", kept)
                return name
        name = creation._get_test_db_name()
        connection.close()
        connection.settings_dict["NAME"] = name
        connection.ensure_connection()
        with closing(sqlite3.connect(kept)) as original:
            original.backup(connection.connection)
        return name

    def make_then_migrate(command, *arguments, **options):
        if connection.vendor == "postgresql" and not connection.introspection.table_names():
            make_current_tables()
        return migrate(command, *arguments, **options)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Command, "handle", functools.wraps(migrate)(make_then_migrate))
        patch.setattr(DatabaseCreation, "create_test_db", create_or_copy)
        yield
