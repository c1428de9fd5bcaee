"""Lets the floors above hear of approved changes, since this one may not import them."""

from collections.abc import Callable, Sequence

from calculations.tariffs.models import Change
from portal.utilities.models import Utility

Callback = Callable[[Utility, Sequence[Change]], None]
_callbacks: list[Callback] = []


def on_approval(callback: Callback) -> Callback:
    """Call `callback(utility, changes)` in the transaction that approves them. It should be brief: queue a job."""
    if callback not in _callbacks:
        _callbacks.append(callback)
    return callback


def announce(utility: Utility, changes: Sequence[Change]) -> None:
    for callback in _callbacks:
        callback(utility, changes)
