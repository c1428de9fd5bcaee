import pytest
from django.core.management import call_command
from django.db import IntegrityError, connection, models, transaction

from portal.append_only import install_guards, missing_guards
from portal.audit.models import AuditEntry
from portal.audit.services import record


@pytest.fixture
def entry(utility, staff):
    return record(utility=utility, actor=staff, action="test.noted", summary="As written")


def assert_refused(statement):
    with pytest.raises(IntegrityError, match="append-only"), transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(statement)


@pytest.mark.parametrize("statement", ["UPDATE audit_auditentry SET summary = 'x'", "DELETE FROM audit_auditentry"])
def test_the_database_refuses_raw_changes(entry, statement):
    assert_refused(statement)
    assert AuditEntry.objects.get().summary == "As written"


@pytest.mark.skipif(connection.vendor != "sqlite", reason="Only SQLite has REPLACE.")
@pytest.mark.parametrize("new_id", ["id", "id + 1"])
def test_a_row_cannot_be_replaced_by_its_id_or_its_place_in_the_chain(entry, new_id):
    columns = ", ".join(f'"{field.column}"' for field in AuditEntry._meta.fields[1:])
    forged = columns.replace('"summary"', "'Forged'")
    assert_refused(f"REPLACE INTO audit_auditentry (id, {columns}) SELECT {new_id}, {forged} FROM audit_auditentry")
    assert AuditEntry.objects.get().summary == "As written"


@pytest.mark.skipif(connection.vendor != "postgresql", reason="Only PostgreSQL can switch a trigger off.")
def test_a_guard_that_is_switched_off_is_missed_and_put_back(db):
    with connection.cursor() as cursor:
        cursor.execute("ALTER TABLE audit_auditentry DISABLE TRIGGER no_delete_audit_auditentry")
    assert missing_guards() == [("audit_auditentry", "DELETE")]
    install_guards()
    assert missing_guards() == []


@pytest.mark.django_db(transaction=True)
def test_guards_outlive_a_table_remake_and_a_flush(entry):
    before = AuditEntry._meta.get_field("action")
    wider = models.CharField(max_length=101)
    wider.set_attributes_from_name("action")
    wider.model = AuditEntry
    with connection.schema_editor() as editor:
        editor.alter_field(AuditEntry, before, wider)
        editor.alter_field(AuditEntry, wider, before)
    call_command("migrate", verbosity=0)
    assert_refused("DELETE FROM audit_auditentry")
    if connection.vendor == "postgresql":
        assert_refused("TRUNCATE audit_auditentry")

    call_command("flush", interactive=False, verbosity=0)

    assert not AuditEntry.objects.exists()
    assert missing_guards() == []
