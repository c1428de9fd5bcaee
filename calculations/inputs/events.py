"""Lets the floors above hear of a new version, since this one may not import them."""

from collections.abc import Callable

from calculations.inputs.models import DatasetVersion

Callback = Callable[[DatasetVersion], None]
_callbacks: list[Callback] = []


def on_new_version(callback: Callback) -> Callback:
    """Call `callback(version)` in the transaction that saves each version. It should be brief: queue a job."""
    if callback not in _callbacks:
        _callbacks.append(callback)
    return callback


def announce(version: DatasetVersion) -> None:
    for callback in _callbacks:
        callback(version)
