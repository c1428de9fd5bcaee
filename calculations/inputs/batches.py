"""The batches in which rows are stored.

Rows are written ahead of their version, so a save that is cut short leaves some behind, to be swept.
"""

from collections.abc import Iterable
from datetime import timedelta

from django.db import transaction
from django.db.models import Exists, OuterRef, Q
from django.utils import timezone

from calculations.inputs.models import RowBatch, Slice, StoredRow
from portal import clock
from portal.append_only import guards_lifted
from portal.jobs import TryAgain

# The gap between the two is what keeps a sweep from rows that are about to count.
USABLE_FOR, SWEPT_AFTER = timedelta(hours=12), timedelta(hours=24)
_ROWS_A_TRANSACTION = 10_000


def start_batch() -> RowBatch:
    return RowBatch.objects.create(started_at=timezone.now())


def refuse_if_lapsed(batches: Iterable[RowBatch]) -> None:
    """Stop a save that slept for so long, as on a closed laptop, that its rows may have been swept."""
    if any(batch.started_at and timezone.now() - batch.started_at > USABLE_FOR for batch in batches):
        raise TryAgain("The save was held up for many hours, so it begins again.")


def sweep_abandoned_rows() -> None:
    """Delete the rows of old batches that no slice points at, a few at a time so that other writers get their turn."""
    old = Q(started_at=None) | Q(started_at__lt=clock.now() - SWEPT_AFTER)
    unused = ~Exists(Slice.objects.filter(batch=OuterRef("pk")))
    for batch in list(RowBatch.objects.filter(old, unused, Exists(StoredRow.objects.filter(batch=OuterRef("pk"))))):
        while batch.rows.exists():
            with transaction.atomic(), guards_lifted(only=StoredRow):
                StoredRow.objects.filter(pk__in=batch.rows.values("pk")[:_ROWS_A_TRANSACTION]).delete()
