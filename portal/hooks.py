"""The one way in which an app adds to an app below it, which may not import it."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Generic, ParamSpec, TypeVar

from django.utils.module_loading import autodiscover_modules

P = ParamSpec("P")
Part = TypeVar("Part")


class Hook(list[Part]):
    """A list that other apps fill, each from its module of the name `found_in`. Call it with a part to add that.

    Those modules are imported when a hook is first gone through, so a command loads only what it uses.
    """

    def __init__(self, found_in: str = "plugins") -> None:
        super().__init__()
        self.found_in = found_in

    def __call__(self, part: Part) -> Part:
        return _add_once(self, part)

    def __iter__(self) -> Iterator[Part]:
        _discover(self.found_in)
        return super().__iter__()


class Listeners(Generic[P]):
    """An event, with the hook for its listeners. They run in its transaction, so should be brief: queue a job."""

    def __init__(self) -> None:
        self.listeners: list[Callable[P, None]] = Hook()

    def __call__(self, listener: Callable[P, None]) -> Callable[P, None]:
        return _add_once(self.listeners, listener)

    def announce(self, *args: P.args, **kwargs: P.kwargs) -> None:
        for listener in self.listeners:
            listener(*args, **kwargs)


def _add_once(parts: list[Part], part: Part) -> Part:
    if part not in parts:
        parts.append(part)
    return part


@cache
def _discover(module_name: str) -> None:
    autodiscover_modules(module_name)
