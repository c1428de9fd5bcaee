"""What one text of a definition says otherwise than another, key by key."""

import re
from collections.abc import Iterator, Mapping
from difflib import SequenceMatcher
from typing import Any, NamedTuple

from calculations.clauses import documents
from calculations.clauses.documents import Place
from calculations.clauses.places import place_in_words

Marked = list[tuple[str, bool]]  # pieces of a text, each with whether it differs


class Difference(NamedTuple):
    where: str
    before: Marked
    after: Marked


def differences(before: str, after: str) -> list[Difference]:
    """Comments, layout and the worked examples are left out."""
    old_data, new_data = documents.contents(before), documents.contents(after)
    old, new = dict(_flattened(old_data, ())), dict(_flattened(new_data, ()))
    return [
        Difference(
            place_in_words(place, new_data if place in new else old_data),
            *_marked(old.get(place, ""), new.get(place, "")),
        )
        for place in dict.fromkeys([*new, *old])
        if place[0] != "examples" and old.get(place, "").split() != new.get(place, "").split()
    ]


def _flattened(value: Any, place: Place) -> Iterator[tuple[Place, str]]:
    if isinstance(value, Mapping) or (isinstance(value, list) and any(isinstance(each, Mapping) for each in value)):
        for part, member in value.items() if isinstance(value, Mapping) else enumerate(value):
            yield from _flattened(member, (*place, part))
        if not value:
            yield place, "present"
    elif isinstance(value, bool):
        yield place, "yes" if value else "no"
    else:
        yield place, ", ".join(map(str, value)) if isinstance(value, list) else str(value)


def _marked(before: str, after: str) -> tuple[Marked, Marked]:
    old, new = (re.findall(r"[\w.%]+|\s+|.", text) for text in (before, after))
    steps = SequenceMatcher(None, old, new).get_opcodes()
    return (
        [("".join(old[start:end]), kind != "equal") for kind, start, end, _, _ in steps if end > start],
        [("".join(new[start:end]), kind != "equal") for kind, _, _, start, end in steps if end > start],
    )
