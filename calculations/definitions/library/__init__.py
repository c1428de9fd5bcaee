"""Definitions to start from. Each is a TOML file in one of this package's folders."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

from calculations.definitions.model import Definition
from calculations.definitions.reading import read_definition

_GROUPS = {
    "entered": "A rate worked out elsewhere",
    "general": "General forms",
    "psc_220": "Niagara Mohawk, PSC 220",
    "built_in": "Your own copy of a built-in mechanism",
}


class Entry(NamedTuple):
    """One definition of the library. `name` is its file's."""

    name: str
    group: str
    definition: Definition


@cache
def entries() -> dict[str, Entry]:
    return {
        path.stem: Entry(path.stem, group, read_definition(path.read_text(encoding="utf-8")))
        for folder, group in _GROUPS.items()
        for path in sorted((Path(__file__).parent / folder).glob("*.toml"), key=lambda path: path.stem)
    }
