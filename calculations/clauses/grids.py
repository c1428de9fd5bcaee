"""The two forms whose fields follow the draft: a dataset with its columns, and a worked example."""

from collections.abc import Iterator, Mapping
from typing import Any

from django import forms

from calculations.clauses.fields import Choice, ExampleRows, Flag, Names, Pairs, Period, Text
from calculations.clauses.parts import NamedForm, PartForm, name_from
from calculations.definitions.declarations import STANDARD
from calculations.definitions.model import title_of
from calculations.engine.figures import figure_label

COLUMN_KINDS = {
    "number": "A number",
    "fraction": "A percentage",
    "code": "A class or other code",
    "choice": "One of some words",
    "text": "Any text",
    "date": "A date",
    "month": "A month",
}
_COLUMN_KEYS = ("kind", "unit", "choices", "optional")
_SPARE_COLUMNS = 4


class DatasetForm(NamedForm):
    noun, table, more_from = "dataset", "datasets", "optional"
    rows = Choice("Its rows", {"add": "Add up, like a ledger’s", "one": "Are one for each month and code"})
    help = Text("Note", "What staff should upload.", rows=2)
    optional = Flag("A month may have no rows", "It then adds nothing. Without this, a missing month is refused.")
    shared = Flag("Share it", "Tick this to read the dataset of this name that another of your mechanisms has.")

    def set_up(self) -> None:
        super().set_up()
        self.initial["rows"] = "one" if self.entry.get("key") else "add"
        self._held: list[tuple[str, dict[str, Any]]] = list(self.entry.get("columns", {}).items())
        self._held += [("", {})] * _SPARE_COLUMNS
        for place, (name, column) in enumerate(self._held):
            cells = [Text("Name"), Choice("Holds", COLUMN_KINDS), Text("Unit"), Names("Words"), Flag("May be empty")]
            for key, field in zip(("name", *_COLUMN_KEYS), cells, strict=True):
                field.widget.attrs["aria-label"] = f"{field.label}, column {place + 1}"
                self.fields[f"column-{place}-{key}"] = field
                self.initial[f"column-{place}-{key}"] = name if key == "name" else column.get(key, field.initial)

    def main_fields(self) -> Iterator[forms.BoundField]:
        return (field for field in super().main_fields() if not field.name.startswith("column-"))

    def columns(self) -> list[list[forms.BoundField]]:
        return [[self[f"column-{place}-{key}"] for key in ("name", *_COLUMN_KEYS)] for place in range(len(self._held))]

    def clean(self) -> None:
        self._columns: dict[str, dict[str, Any]] = {}
        for place, (was, before) in enumerate(self._held):
            if typed := self.cleaned_data.get(f"column-{place}-name"):
                name = typed if typed == was else name_from(typed, "_")
                if name in self._columns:
                    raise forms.ValidationError(f"Two columns are named {name}.")
                cells = {key: f"column-{place}-{key}" for key in _COLUMN_KEYS}
                after = before | {
                    k: self.cleaned_data.get(cell) for k, cell in cells.items() if cell in self.changed_data
                }
                self._columns[name] = {key: value for key, value in after.items() if value is not None}
        if not self._columns:
            raise forms.ValidationError("Name at least one column. Every dataset has a month column already.")

    def changes(self) -> dict[str, Any]:
        changes = {name: value for name, value in super().changes().items() if name in self.base_fields}
        if changes.pop("rows", "") != "" or list(self._columns) != list(self.entry.get("columns", ())):
            codes = [name for name, column in self._columns.items() if column.get("kind") in ("code", "choice")]
            changes["key"] = ["month", *codes] if self.cleaned_data["rows"] else None
        return changes | {"columns": self._columns}


class ExampleForm(PartForm):
    """The form for a clause's worked example.

    It has a field for each parameter, dataset and figure. Values that a file gives by date are left as they are.
    """

    noun, table, more_from = "worked example", "examples", "refusal"
    title = Text("Title", "Such as A month over the cap.")
    period = Period("Period", required=True)
    refusal = Text("It should be refused with these words", "For an example of bad data. It then needs no figures.")

    def set_up(self) -> None:
        held = self.definition
        for name, table in held.parameters.items():
            self._add_values("parameters", name, title_of(name, table), table.by, table.unit)
        for name, title, columns in self._datasets():
            self.fields[f"rows-{name}"] = ExampleRows(title, "Type rows under the header, or paste them.", rows=4)
            self.initial[f"rows-{name}"] = self.entry.get("rows", {}).get(name) or ",".join(columns)
        for name, step in held.figures.items():
            self._add_values("expect", name, title_of(name, step), step.by, step.unit)

    def _datasets(self) -> Iterator[tuple[str, str, list[str]]]:
        held = self.definition
        for name, table in held.datasets.items():
            yield name, title_of(name, table), list(dict.fromkeys(["month", *table.columns]))
        for name, dataset in STANDARD.items():
            if "FILED" in held.text.upper() if name == "filed" else held.accounts:
                yield name, dataset.title, [column.name for column in dataset.columns if column.name != "mechanism"]

    def _add_values(self, part: str, name: str, title: str, by: tuple[str, ...], unit: str) -> None:
        label, values = f"{title} ({unit})" if unit else title, self._values(part, name)
        if any(isinstance(value, Mapping) or key.count("-") == 2 for key, value in values.items()):
            return
        field = f"{part}-{name}"
        self.fields[field] = (
            Pairs(label, f"One {' and '.join(by)} on each line, as in 1 = 0.25.") if by else Text(label)
        )
        self.initial[field] = values if by else values.get("")

    def _values(self, part: str, name: str) -> dict[str, Any]:
        """An example's values of one name, by key. A new example starts with what the leaf prints."""
        given, values = self.entry.get(part, {}), dict[str, Any]()
        if self.is_new and part == "parameters" and (preset := self.definition.parameters[name].preset):
            given = {name: preset}
        for label, value in given.items():
            own, _, key = label.removesuffix("]").partition("[")
            if own == name:
                values |= dict(value) if isinstance(value, Mapping) and not key else {key: value}
        return values

    def main_fields(self) -> Iterator[forms.BoundField]:
        return (field for field in super().main_fields() if "-" not in field.name)

    def groups(self) -> list[tuple[str, list[forms.BoundField]]]:
        headings = {"parameters": "Parameters", "rows": "Data", "expect": "Figures, as you worked them out on paper"}
        return [(text, [each for each in self if each.name.startswith(f"{part}-")]) for part, text in headings.items()]

    def changes(self) -> dict[str, Any]:
        """What the clause no longer has is left out of a part that changes, since the form could not show it."""
        changes = {name: value for name, value in super().changes().items() if "-" not in name}
        dated = self.entry.get("parameters", {})
        parts: dict[str, dict[str, Any]] = {"parameters": {}, "rows": {}, "expect": {}}
        for name in self.definition.parameters:
            if f"parameters-{name}" not in self.fields:
                parts["parameters"] |= {label: dated[label] for label in dated if label.partition("[")[0] == name}
        for field, value in self.cleaned_data.items():
            part, _, name = field.partition("-")
            if name and value is not None:
                keyed = value if isinstance(value, dict) else {"": value}
                parts[part] |= {figure_label(name, key): each for key, each in keyed.items()}
        changed = {field.partition("-")[0] for field in self.changed_data}
        changed |= {
            part
            for part, values in parts.items()
            if self.is_new or self._names(values) != self._names(self.entry.get(part, {}))
        }
        return changes | {part: values or None for part, values in parts.items() if part in changed}

    @staticmethod
    def _names(labelled: Mapping[str, Any]) -> set[str]:
        return {label.partition("[")[0] for label, value in labelled.items() if value}
