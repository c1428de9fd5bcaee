"""One writer at a time for each utility."""

from django.db import connection
from django.db.transaction import TransactionManagementError

from portal.memo import forget_answers
from portal.utilities.models import Utility


def lock_utility(utility: Utility) -> None:
    """Wait for the utility's other writers, and hold them off until this transaction ends.

    Read what a decision rests on after this call, not before.
    """
    if not connection.in_atomic_block:
        raise TransactionManagementError("lock_utility must be called inside transaction.atomic().")
    # On SQLite, BEGIN IMMEDIATE has already taken the database's only write lock.
    if connection.features.has_select_for_update:
        Utility.objects.select_for_update(no_key=True).values_list("pk").get(pk=utility.pk)
    forget_answers()
