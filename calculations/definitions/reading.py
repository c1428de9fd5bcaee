"""Reading a definition's text into plain data, and refusing any key or value that the format lacks."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import MISSING, fields, is_dataclass, replace
from datetime import date
from types import MappingProxyType, NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

from calculations.definitions import limits
from calculations.definitions.faults import DefinitionRefusal, Fault, Path, nearest
from calculations.definitions.model import Definition, Formula, Value

FORMAT = 1
_PLAIN: dict[object, tuple[tuple[type, ...], str]] = {
    str: ((str,), "text in quotes"),
    bool: ((bool,), "true or false"),
    int: ((int,), "a whole number"),
    date: ((date,), "a date such as 2025-07-01, without quotes"),
    Formula: ((str, int), "a formula in quotes"),
    Value: ((str, int, date), 'a value in quotes, such as "0.0185", so that every digit is kept'),
}


def read_definition(text: str) -> Definition:
    """The tables of a definition. Its names and formulas are checked when it is compiled."""
    if len(text) > limits.CHARACTERS:
        raise _refusal(f"The definition is too long: the limit is {limits.CHARACTERS:,} characters.")
    if any(stretch.count(".") > limits.ENTRIES for stretch in re.split(r"[\n=,]", text)):
        raise _refusal("The definition nests its tables too deeply.")  # reading such a key takes minutes
    try:
        document = tomllib.loads(text.removeprefix("\ufeff"))
    except ValueError as error:
        raise _refusal(f"The definition is not valid TOML: {str(error)[:300]}.") from None
    except RecursionError:
        raise _refusal("The definition nests its tables too deeply.") from None
    if type(document.get("format")) is not int or document["format"] != FORMAT:
        message = f"This version of Rateleaf reads definitions that begin with format = {FORMAT}."
        raise DefinitionRefusal([Fault(("format",), message)])
    reader = _Reader()
    definition = reader.read(Definition, document, ())
    if reader.faults:
        raise DefinitionRefusal(reader.faults)
    return replace(definition, text=text)


def _refusal(message: str) -> DefinitionRefusal:
    return DefinitionRefusal([Fault((), message)])


def _accepted(wanted: Any) -> tuple[tuple[type, ...], str]:
    """The types of TOML value that a field takes, and the same in words."""
    origin = get_origin(wanted)
    if origin is Literal:
        return (str,), "one of " + ", ".join(f'"{word}"' for word in get_args(wanted) if word)
    if origin is tuple:
        return ((list, str), "a list of names in quotes") if get_args(wanted)[0] is str else ((list,), "a list")
    return ((dict,), "a table") if origin is Mapping or is_dataclass(wanted) else _PLAIN[wanted]


class _Reader:
    def __init__(self) -> None:
        self.faults: list[Fault] = []

    def read(self, declared: Any, value: Any, path: Path) -> Any:
        either = get_args(declared) if get_origin(declared) in (Union, UnionType) else [declared]
        options = [option for option in either if option is not NoneType]
        wanted: Any = next((option for option in options if type(value) in _accepted(option)[0]), None)
        if wanted is None or (get_origin(wanted) is Literal and value not in get_args(wanted)):
            found = f", not {value[:40]!r}" if isinstance(value, str) else ""
            return self._fault(path, f"This must be {' or '.join(_accepted(each)[1] for each in options)}{found}.")
        if isinstance(value, list | dict) and len(value) > limits.ENTRIES:
            return self._fault(path, f"This has too many entries: the limit is {limits.ENTRIES}.")
        if isinstance(value, int) and abs(value) >= 10**limits.NUMBER_DIGITS:
            return self._fault(path, f"This number is too long: the limit is {limits.NUMBER_DIGITS} digits.")
        if isinstance(value, str) and "\x00" in value:
            return self._fault(path, "Text cannot hold a null character.")
        if is_dataclass(wanted):
            return self._table(wanted, value, path)
        if get_origin(wanted) is Mapping:
            inner = get_args(wanted)[1]
            return MappingProxyType({name: self.read(inner, each, (*path, name)) for name, each in value.items()})
        if get_origin(wanted) is tuple:
            entries = enumerate([value] if isinstance(value, str) else value)
            return tuple(self.read(get_args(wanted)[0], each, (*path, place)) for place, each in entries)
        return str(value) if wanted in (Formula, Value) else value

    def _table(self, table: Any, given: dict[str, Any], path: Path) -> Any:
        known = {each.name: each for each in fields(table) if each.metadata.get("in_file", True)}
        for name in given:
            if name not in known and len(self.faults) < limits.FAULTS:
                self._fault((*path, name), f"There is no key named {name[:60]!r} here. {nearest(name, known)}")
        values = {name: self.read(known[name].type, given[name], (*path, name)) for name in given if name in known}
        for name, each in known.items():
            if name not in values and each.default is MISSING and each.default_factory is MISSING:
                values[name] = self._fault((*path, name), f"The key {name} is required.")
        return table(**values)

    def _fault(self, path: Path, message: str) -> Any:
        self.faults.append(Fault(path, message))
