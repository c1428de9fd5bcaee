"""A new installation's tables, which are made in their final form, are those that the migrations give."""

import json

DESCRIBE = """
import json
from django.db import connection
look, found = connection.introspection, {}
with connection.cursor() as cursor:
    for table in look.table_names():
        columns = [(c.name, c.type_code, c.display_size, c.null_ok) for c in look.get_table_description(cursor, table)]
        kinds = ("columns", "primary_key", "unique", "foreign_key", "check")
        rules = {str([rule[kind] for kind in kinds]) for rule in look.get_constraints(cursor, table).values()}
        cursor.execute(f"SELECT COUNT(*) FROM {table}")
        found[table] = [sorted(columns), sorted(rules), cursor.fetchone()[0]]
print(json.dumps(found))
"""


def test_both_ways_give_the_same_columns_constraints_and_rows(portal_factory):
    replayed, direct = portal_factory(), portal_factory()
    replayed.run("manage", "migrate", "--verbosity=0")
    direct.run("manage", "shell", "--verbosity=0", "--command=from portal.operations.schema import migrate; migrate()")
    described = [
        json.loads(portal.run("manage", "shell", "--verbosity=0", f"--command={DESCRIBE}").stdout)
        for portal in (replayed, direct)
    ]
    assert {"throttle_cache", "statements_filing"} <= described[0].keys()
    assert described[1] == described[0]
