"""A mark of how a utility's records stand, so that what is read from them can be kept until they change."""

from django.db import connection

from filings.rates.models import PublishedRate
from portal.audit.models import AuditEntry
from portal.utilities.models import Utility

_LATEST = f"""
    SELECT (SELECT hash FROM {AuditEntry._meta.db_table} WHERE utility_id = %s ORDER BY sequence DESC LIMIT 1),
        (SELECT MAX(id) FROM {PublishedRate._meta.db_table} WHERE utility_id = %s)
"""


def edition_of(utility: Utility) -> object:
    """A value that differs after any change, in any process, since every service audits within its transaction.

    Take it before reading what is to be kept, which is then never older than its mark.
    """
    with connection.cursor() as cursor:
        cursor.execute(_LATEST, [utility.pk, utility.pk])
        latest_entry, newest_rate = cursor.fetchone()
    return (latest_entry, newest_rate) if latest_entry else object()
