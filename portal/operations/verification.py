from collections.abc import Iterator

from django.db import connection

from portal.verifying import check


@check("Database file")
def sqlite_finds_its_file_sound() -> Iterator[str]:
    if connection.vendor != "sqlite":
        return
    with connection.cursor() as cursor:
        cursor.execute("PRAGMA integrity_check(20)")
        yield from (f"SQLite reports damage: {finding}" for (finding,) in cursor.fetchall() if finding != "ok")
        cursor.execute("PRAGMA foreign_key_check")
        for table, row, parent, _ in cursor.fetchmany(20):
            yield f"Row {row} of {table} refers to a row of {parent} that is not there."
