import pytest
from django.db import connection, transaction


@pytest.mark.skipif(connection.vendor != "postgresql", reason="SQLite has one writer at a time.")
@pytest.mark.django_db(transaction=True)
def test_what_is_read_after_the_lock_is_current_whatever_the_servers_default():
    with connection.cursor() as cursor:
        cursor.execute("SET default_transaction_isolation = 'repeatable read'")
        with transaction.atomic():
            cursor.execute("SHOW transaction_isolation")
            level = cursor.fetchone()
        cursor.execute("RESET default_transaction_isolation")
    assert level == ("read committed",)
