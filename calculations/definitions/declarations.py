"""The engine's parameters and datasets for a definition's tables, under the names by which they are stored."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from calculations import mechanisms
from calculations.definitions import limits
from calculations.definitions.faults import DefinitionRefusal, Fault, Path, nearest
from calculations.definitions.model import DatasetTable, Definition, Described, ParameterTable, title_of
from calculations.definitions.sharing import FORMS, dataset_misfits, parameter_misfits
from calculations.definitions.table_checks import table_faults
from calculations.engine import forms
from calculations.engine.accounts import ACCOUNT_ADJUSTMENTS, OPENING_BALANCES
from calculations.engine.citations import Assumption, Leaf
from calculations.engine.datasets import Column, Dataset, Kind, month_column
from calculations.engine.mechanism import Mechanism, Preset
from calculations.engine.parameters import Parameter, ParameterRow
from portal.codes import code_key

SEPARATOR = "__"
FILED = Dataset(
    "filed",
    "Figures filed earlier",
    "Figures as they were filed. Enter those from before your first statement here.",
    (
        month_column("The period that it was filed for."),
        Column("mechanism", Kind.CODE, "Leave it empty for this clause's own figure.", optional=True),
        Column("figure", Kind.CODE, "The figure's name in formulas.", example="deferred", verbatim=True),
        Column("key", Kind.CODE, "The class or group, where the figure has one for each.", optional=True),
        Column("value", Kind.NUMBER, "As it was filed.", example="125000.00"),
    ),
    key=("month", "mechanism", "figure", "key"),
)
STANDARD = {dataset.name: dataset for dataset in (FILED, OPENING_BALANCES, ACCOUNT_ADJUSTMENTS)}
_LONG_AGO = date(2000, 1, 1)


def stored_name(mechanism: str, name: str) -> str:
    """The name under which the portal keeps a definition's own parameter or dataset."""
    return f"{mechanism}{SEPARATOR}{name}"


class Declarations:
    """What a definition declares, as the engine's own objects.

    `parameters` and `datasets` go by the names that formulas use. Any fault in their tables is refused at once.
    """

    def __init__(self, definition: Definition, stored: bool, among: Sequence[Mechanism] | None) -> None:
        self.definition, self.stored, self._among = definition, stored, among
        if faults := table_faults(definition):
            raise DefinitionRefusal(faults)
        self.continued = mechanisms.get(definition.continues) if stored and definition.continues else None
        self.name = self.continued.name if self.continued else definition.name
        self.title = title_of(definition.name, definition)
        self.leaf = self._leaf()
        self._faults: list[Fault] = []
        self.parameters = {name: self._parameter(name, table) for name, table in definition.parameters.items()}
        self.datasets = {name: self._dataset(name, table) for name, table in definition.datasets.items()}
        for name, dataset in STANDARD.items():
            own = replace(dataset, name=stored_name(self.name, name), title=f"{self.title}: {dataset.words}")
            self.datasets[name] = own if stored else dataset
        if self._faults:
            raise DefinitionRefusal(self._faults)

    def others(self) -> Sequence[Mechanism]:
        """The mechanisms with which it may share."""
        return mechanisms.every() if self._among is None else self._among

    def columns(self, dataset: str) -> dict[str, Column]:
        """The columns that formulas may name. A shared dataset may have more."""
        table, every = self.definition.datasets.get(dataset), self.datasets[dataset].columns
        return {column.name: column for column in every if table is None or column.name in table.columns}

    def lister(self, key: str) -> str:
        """The stored name of the parameter or dataset that lists a key's codes."""
        column = self.definition.key_column(key)
        return self.datasets[column[0]].name if column else self.parameters[self.definition.keys[key]].name

    def titles(self) -> dict[str, str]:
        """Of its steps and parameters, by name."""
        tables: dict[str, Described] = {**self.definition.steps, **self.definition.parameters}
        return {name: title_of(name, table) for name, table in tables.items()}

    def preset(self) -> Preset:
        """The values that the leaf prints, from the day on which it took effect."""
        start, rows = self.leaf.effective or _LONG_AGO, []
        for name, table in self.definition.parameters.items():
            rows += [ParameterRow(self.parameters[name].name, *entry, start) for entry in _preset(table).items()]
        return Preset(rows)

    def filer(self, mechanism: str | None) -> str:
        """Whose figure a row of `filed` is, in a form for comparing. It is empty for this definition's own."""
        compared = code_key(mechanism or "")
        return "" if compared in (code_key(self.definition.name), code_key(self.definition.continues)) else compared

    def assumption(self, name: str, text: str) -> Assumption | None:
        """The assumption that a table states, if it states one.

        Its code changes with its wording, so that a new reading must be confirmed anew.
        """
        digest = hashlib.sha256(text.encode(errors="replace")).hexdigest()[:6]
        return Assumption(f"{self.name}-{name}"[:70] + f"-{digest}", text) if text else None

    def _leaf(self) -> Leaf:
        leaf = self.definition.leaf
        if leaf is None or not leaf.number:
            return self.continued.leaf if self.continued else Leaf("", "Definition", self.definition.name, self.title)
        title = leaf.title or self.title
        return Leaf(
            leaf.company, leaf.schedule, leaf.number, title, leaf.revision, leaf.effective, None, leaf.case_number
        )

    def _own(self, path: Path, name: str) -> str:
        own = stored_name(self.name, name) if self.stored else name
        if len(own) > limits.NAME_LENGTH:
            most = limits.NAME_LENGTH - len(stored_name(self.name, ""))
            self._faults.append(Fault(path, f"This name is too long to be stored. Shorten it to {most} characters."))
        return own

    def _shared(self, table: str, name: str, shared: bool | str, keyed: bool = False) -> Any:
        """The utility's parameter or dataset of that name: a built-in's, or else the oldest definition's."""
        if not self.stored or not (shared or self.continued):
            return None
        owners = [*([self.continued] if self.continued else []), *(self.others() if shared else [])]
        owners = [owner for owner in owners if not isinstance(shared, str) or shared in ("", owner.name)]
        held = [(owner, each) for owner in owners for each in getattr(owner, table)]
        found = [each for _, each in held if each.name == name]
        found += [each for owner, each in held if each.name == stored_name(owner.name, name)]
        if table == "parameters":
            found.sort(key=lambda parameter: bool(parameter.key) != keyed)
        if shared and not found:
            like = nearest(name, (each.name.rpartition(SEPARATOR)[2] for _, each in held))
            self._faults.append(Fault((table, name, "shared"), f"The utility has no {name} to share. {like}"))
        return found[0] if found else None

    def _parameter(self, name: str, table: ParameterTable) -> Parameter[Any]:
        path = ("parameters", name)
        form = forms.choice(*table.choices) if table.choices else FORMS[table.kind]
        if table.optional and not table.by:
            form = forms.or_none(form)
        if table.choices and table.kind != "text":
            self._faults.append(Fault((*path, "choices"), 'Only a parameter with kind = "text" has choices.'))
        try:
            default = None if table.default is None else form.parse(table.default.strip())
        except ValueError as error:
            self._faults.append(Fault((*path, "default"), f"The default cannot be {table.default!r}: {error}."))
            default = None
        for key, text in _preset(table).items():
            try:
                form.parse(text.strip())
            except ValueError as error:
                self._faults.append(Fault((*path, "preset"), f"The value cannot be {text!r}: {error}."))
            if bool(key) != bool(table.by):
                self._faults.append(
                    Fault((*path, "preset"), "Give a table of values by key, or one value if it has none.")
                )
        if shared := self._shared("parameters", name, table.shared, bool(table.by)):
            self._faults += (Fault(path, text) for text in parameter_misfits(table, default, shared))
            return shared
        title, assumed = title_of(name, table), self.assumption(name, table.assumed)
        about = (form, table.help, table.unit, "/".join(table.by), table.default)
        to_publish = name in _naming_payers(self.definition) and name not in self.definition.keys.values()
        optional = table.optional and table.default is None
        return Parameter(self._own(path, name), title, *about, optional, assumed, to_publish)

    def _dataset(self, name: str, table: DatasetTable) -> Dataset:
        path, month = ("datasets", name), table.columns.get("month")
        columns = [month_column((month and month.help) or "The month that the row belongs to.")]
        for label, column in table.columns.items():
            source = self.parameters.get(self.definition.keys.get(label, ""))
            keys_of = source.name if source and "/" not in source.key else ""
            if label != "month":
                about = (column.help or column.title, column.example or "", column.unit)
                rules = (column.optional, column.choices, column.signed)
                columns.append(Column(label, Kind(column.kind), *about, *rules, keys_of))
        key = tuple(dict.fromkeys(["month", *table.key])) if table.key else ()
        own = Dataset(name, title_of(name, table), table.help, tuple(columns), key)
        if shared := self._shared("datasets", name, table.shared):
            self._faults += (Fault(path, text) for text in dataset_misfits(own, shared))
            return shared
        return replace(own, name=self._own(path, name))


def _naming_payers(definition: Definition) -> set[str]:
    rates = definition.rates
    return {
        name for rate in rates for name in (rate.classes_from, rate.except_from, rate.key_from, rate.tier_classes_from)
    }


def _preset(table: ParameterTable) -> Mapping[str, str]:
    return {"": table.preset} if isinstance(table.preset, str) else table.preset or {}
