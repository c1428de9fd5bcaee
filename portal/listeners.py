"""How an app tells those above it of a change, since it may not import them."""

from collections.abc import Callable
from typing import Generic, ParamSpec

P = ParamSpec("P")


class Listeners(Generic[P]):
    """Use it to decorate a listener. That runs in the transaction of the change, so it should be brief: queue a job."""

    def __init__(self) -> None:
        self.listeners: list[Callable[P, None]] = []

    def __call__(self, listener: Callable[P, None]) -> Callable[P, None]:
        if listener not in self.listeners:
            self.listeners.append(listener)
        return listener

    def announce(self, *args: P.args, **kwargs: P.kwargs) -> None:
        for listener in self.listeners:
            listener(*args, **kwargs)
