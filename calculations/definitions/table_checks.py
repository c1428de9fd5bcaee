"""Checking the names, keys and columns of a definition's tables."""

import re
from collections.abc import Iterator

from calculations import mechanisms
from calculations.definitions import limits
from calculations.definitions.faults import Fault, nearest
from calculations.definitions.model import Definition

SERVICE_CLASS = "service_class"  # a parameter may go by the utility's own classes without declaring a key
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*")
_RESERVED = {
    "datasets": ("filed", "opening_balances", "account_adjustments", "parameters"),
    "parameters": ("tariff_holidays",),
}


def table_faults(definition: Definition) -> list[Fault]:
    return [*_name_faults(definition), *_key_faults(definition), *_column_faults(definition)]


def _bad_name(name: str) -> str:
    if name == "M":
        return "M is the month being worked out. Choose another name."
    if len(name) > limits.NAME_LENGTH or not _NAME.fullmatch(name):
        most = limits.NAME_LENGTH
        return f"A name begins with a letter and has up to {most} letters, digits and single underscores: base_cost."
    return ""


def _name_faults(definition: Definition) -> Iterator[Fault]:
    name, most, built_in = definition.name, limits.MECHANISM_NAME_LENGTH, mechanisms.names()
    if len(name) > most or not re.fullmatch(r"[A-Za-z0-9]+([-_][A-Za-z0-9]+)*", name):
        yield Fault(("name",), f"The name must be up to {most} letters, digits and hyphens, as in village-ppac.")
    elif name.lower().replace("_", "-") in built_in:
        yield Fault(("name",), f"{name} is a built-in mechanism, so its name cannot be taken. Choose another.")
    if definition.continues and definition.continues not in built_in:
        like = nearest(definition.continues, built_in)
        yield Fault(("continues",), f"No built-in mechanism is named {definition.continues[:60]!r}. {like}")
    taken: dict[str, str] = {}
    for table in ("parameters", "datasets", "steps", "accounts"):
        for name in getattr(definition, table):
            # Files are matched to these names with no regard to capitals or underscores.
            alike = [name, f"{table} {name.casefold().replace('_', '')}"]
            if message := _bad_name(name):
                yield Fault((table, name), message)
            elif name.casefold() in _RESERVED.get(table, ()):
                yield Fault((table, name), f"Every definition has {name} already. Choose another name.")
            elif other := next((taken[each] for each in alike if each in taken), ""):
                yield Fault((table, name), f"The name {name} is already used by {other}. Names must be distinct.")
            taken |= dict.fromkeys(alike, f"{table}.{name}")


def _key_faults(definition: Definition) -> Iterator[Fault]:
    for key, source in definition.keys.items():
        table = definition.parameters.get(source)
        if message := _bad_name(key) or (key == "month" and "Every value is by month already. Choose another name."):
            yield Fault(("keys", key), message)
        elif listed := definition.key_column(key):
            dataset = definition.datasets.get(listed[0])
            if not (dataset and listed[1] == key and key in dataset.columns and not dataset.columns[key].optional):
                yield Fault(("keys", key), f"Name a dataset with a required column {key}, as in sales.{key}.")
        elif table is None:
            yield Fault(("keys", key), f"No parameter is named {source!r}. {nearest(source, definition.parameters)}")
        elif len(table.by) != 1 and key not in table.by:
            yield Fault(("keys", key), f'The parameter {source} needs by = "{key}", so that it has keys to give.')
    for name in ("parameters", "steps", "accounts", "checks", "printed"):
        tables = getattr(definition, name)
        for place, each in enumerate(tables) if isinstance(tables, tuple) else tables.items():
            for key in each.by:
                if key not in definition.keys and (name, each.by) != ("parameters", (SERVICE_CLASS,)):
                    yield Fault(
                        (name, place, "by"), f"There is no key {key!r} in keys. {nearest(key, definition.keys)}"
                    )
            if len(set(each.by)) < len(each.by) or len(each.by) > limits.KEYS_OF_ONE_THING:
                yield Fault((name, place, "by"), f"Name up to {limits.KEYS_OF_ONE_THING} keys, each once.")


def _column_faults(definition: Definition) -> Iterator[Fault]:
    for name, table in definition.datasets.items():
        seen = set()
        for label, column in table.columns.items():
            path, compared = ("datasets", name, "columns", label), label.casefold().replace("_", "")
            if message := _bad_name(label):
                yield Fault(path, message)
            elif compared in seen or (compared == "month" and label != "month"):
                yield Fault(path, "Another column has this name, apart from capitals and underscores.")
            elif label == "month" and (column.kind not in ("month", "number") or column.optional):
                yield Fault(path, "Every dataset has a month column already. Leave this one out.")
            elif bool(column.choices) != (column.kind == "choice"):
                yield Fault(path, 'A column with kind = "choice" needs choices, and no other may have them.')
            elif label in definition.keys and column.kind not in ("code", "choice", "text"):
                yield Fault(path, f'{label} is a key, so its column needs kind = "code".')
            seen.add(compared)
        if not set(table.columns) - {"month"}:
            yield Fault(("datasets", name, "columns"), "A dataset needs a column besides month.")
        for label in table.key:
            if label != "month" and label not in table.columns:
                yield Fault(("datasets", name, "key"), f"There is no column {label!r}. {nearest(label, table.columns)}")
