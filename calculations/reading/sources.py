"""Files as they arrive."""

from typing import NamedTuple


class Source(NamedTuple):
    name: str
    content: bytes
