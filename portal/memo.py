"""Answers that are read once in a request, however often its pages ask."""

from collections.abc import Callable, Hashable
from threading import local
from typing import Any, TypeVar

from django.core.signals import request_finished, request_started

T = TypeVar("T")
_thread = local()


def once_a_request(key: Hashable, read: Callable[[], T]) -> T:
    """What `read` gave earlier in this request. Outside a request it is read every time."""
    answers: dict[Hashable, Any] | None = getattr(_thread, "answers", None)
    if answers is None:
        return read()
    if key not in answers:
        answers[key] = read()
    return answers[key]


def forget_answers() -> None:
    """Have everything read afresh, as it must be after a lock is taken or a change is made."""
    getattr(_thread, "answers", {}).clear()


def take_in_hand(request: object) -> None:
    """Note the request that this thread is answering, until it ends."""
    _thread.request = request


def request_in_hand() -> Any:
    """The request for a utility's page that this thread is answering, or None. A form's templates are not given it."""
    return getattr(_thread, "request", None)


def _begin(**_signal_arguments: object) -> None:
    _thread.answers, _thread.request = {}, None


def _end(**_signal_arguments: object) -> None:
    vars(_thread).clear()


request_started.connect(_begin)
request_finished.connect(_end)
