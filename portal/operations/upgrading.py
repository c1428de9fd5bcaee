from django.core.management import call_command

from portal.operations import schema


def upgrade() -> None:
    applied, known = schema.applied_and_known()
    schema.refuse_newer_schema(applied, known, what="The database")
    if known - applied:
        call_command("migrate", verbosity=0, interactive=False, skip_checks=True)
