"""Changing one part of a definition's text, while its comments and its other parts stay as they were."""

import re
import tomllib
from collections.abc import Iterator, Mapping, MutableMapping
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from calculations.definitions.program import RATE_FORMULAS
from portal.refusal import Refusal

Place = tuple[str | int, ...]  # the way to a table, such as ("steps", "cap") or ("checks", 0)
FORMULA_KEYS = ("formula", "places", "billed_on", "owed", "billed", "interest", *RATE_FORMULAS)
_NAMING_KEYS = ("figure", "parts", "key_from", "classes_from", "except_from", "tier_classes_from")
_EXAMPLE_KEYS = ("parameters", "rows", "expect")
_WORD_OR_TEXT = re.compile(r'"[^"]*"|(?<![\w.])[A-Za-z_]\w*')


def contents(text: str) -> dict[str, Any]:
    """The text as plain data."""
    try:
        return tomllib.loads(text)  # Ten times as fast as keeping the comments.
    except (tomllib.TOMLDecodeError, RecursionError):
        return _document(text).unwrap()


def entry_at(data: Mapping[str, Any], place: Place) -> dict[str, Any] | None:
    """The table at that place, or None if there is none."""
    found: Any = data
    for part in place:
        try:
            found = found[part]
        except (KeyError, IndexError, TypeError):
            return None
    return found if isinstance(found, dict) else None


def with_entry(text: str, place: Place, values: Mapping[str, Any]) -> str:
    """The text with these keys set in that table, which is made if need be. A value of None takes its key out."""
    document = _document(text)
    before = entry_at(document.unwrap(), place) or {}
    table = _table(document, place)
    for key, value in values.items():
        if value == before.get(key):
            continue
        if value is None or isinstance(before.get(key), dict):
            del table[key]
        if value is not None:
            table[key] = _written(value)
    return tomlkit.dumps(document)


def without_entry(text: str, place: Place) -> str:
    document = _document(text)
    *way, last = place
    holder: Any = document
    for part in way:
        holder = holder[part]
    del holder[last]
    if not holder and len(way) == 1:
        document.pop(way[0], None)
    return tomlkit.dumps(document)


def renamed(text: str, table: str, old: str, new: str) -> str:
    """The text with a parameter, dataset, step or account under a new name, wherever it is named."""
    heading = re.compile(rf"(?m)^(\s*\[{table}\.){re.escape(old)}(?=[\].])")
    document = _document(heading.sub(rf"\g<1>{new}", text))
    entries: Any = document[table]
    if old in entries:  # It had no heading of its own.
        entries[new] = entries.pop(old)
    for entry in _tables(document):
        for key in FORMULA_KEYS:
            if isinstance(formula := entry.get(key), str):
                changed = _WORD_OR_TEXT.sub(lambda found: new if found[0] == old else found[0], formula)
                if changed != formula:
                    entry[key] = changed
    for key, source in list(document.get("keys", {}).items()):
        if source.startswith(f"{old}."):
            document.get("keys", {})[key] = new + source.removeprefix(old)
    for rate in document.get("rates", ()):
        for key in _NAMING_KEYS:
            if rate.get(key) == old:
                rate[key] = new
            elif isinstance(names := rate.get(key), list) and old in names:
                names[names.index(old)] = new
    for account in document.get("accounts", {}).values():
        if account.get("part") == old:
            account["part"] = new
    for labelled in (example.get(key, {}) for example in document.get("examples", ()) for key in _EXAMPLE_KEYS):
        for label in [label for label in labelled if label.partition("[")[0] == old]:
            labelled[new + label.removeprefix(old)] = labelled.pop(label)
    return tomlkit.dumps(document)


def _document(text: str) -> tomlkit.TOMLDocument:
    try:
        return tomlkit.parse(text)
    except (TOMLKitError, RecursionError) as error:
        raise Refusal(f"This is not a definition file, since it cannot be read as TOML: {error}") from None


def _table(document: tomlkit.TOMLDocument, place: Place) -> MutableMapping[str, Any]:
    holder: Any = document
    for position, part in enumerate(place):
        following = place[position + 1] if position + 1 < len(place) else None
        if isinstance(part, int):
            if part >= len(holder):
                holder.append(tomlkit.table())
        elif part not in holder:
            holder[part] = tomlkit.aot() if isinstance(following, int) else tomlkit.table(following is not None)
        holder = holder[part]
    return holder


def _tables(holder: Any) -> Iterator[MutableMapping[str, Any]]:
    if isinstance(holder, MutableMapping):
        yield holder
    if isinstance(holder, MutableMapping | list):
        for member in holder.values() if isinstance(holder, MutableMapping) else holder:
            yield from _tables(member)


def _written(value: Any) -> Any:
    """A value as it is written to the file.

    Nested tables are written inline, so that they stay under the heading that they belong to.
    """
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update({key: _written(member) for key, member in value.items()})
        return table
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(map(_written, value))
        return array.multiline(any(isinstance(member, dict | list) for member in value))
    return tomlkit.string(value, multiline="\n" in value) if isinstance(value, str) else value
