import sys

from portal.audit.append_only import install_guards
from portal.operations import purpose, schema
from portal.operations.backups.writing import write_safety_backup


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
