"""How far long work has come: a fraction from 0 to 1, and what it is doing."""

from collections.abc import Callable

Progress = Callable[[float, str], None]


def unwatched(fraction: float, text: str) -> None:
    pass


def share_of(progress: Progress, start: float, end: float) -> Progress:
    return lambda fraction, text: progress(start + fraction * (end - start), text)
