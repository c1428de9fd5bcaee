"""A form for any set of parameters, made from their declarations. A field left empty changes nothing."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.text import capfirst, slugify

from calculations.engine.datasets import column_in_words
from calculations.engine.parameters import RETIRED, Parameter, ParameterRow
from calculations.engine.plausibility import ADVICE
from calculations.tariffs.forms.pickers import NONE, picker
from calculations.tariffs.models import LeafRevision
from calculations.tariffs.selectors.changes import doubt_about
from calculations.tariffs.selectors.settings import SERVICE_CLASS, Setting, Settings, key_noun
from calculations.tariffs.selectors.values import identity
from calculations.tariffs.services.values import LONGEST_KEY, LONGEST_VALUE
from portal.audit.digests import digest_of
from portal.codes import code_key

START_HELP = "A period uses the values in force on its first day, so a later day of a month counts from the next one."


class ValueField(forms.CharField):
    def __init__(self, parameter: Parameter[Any], label: str, classes: Iterable[str] = (), **options: Any) -> None:
        self.parameter = parameter
        widget = picker(parameter.form, classes) or forms.TextInput({"autocomplete": "off"})
        widget.attrs["aria-label"] = label
        super().__init__(label=label, required=False, max_length=LONGEST_VALUE, widget=widget, **options)

    def validate(self, value: str) -> None:
        if self.parameter.form.picks and value != NONE and NONE in value.split():
            raise forms.ValidationError("Tick either None or the ones that apply, not both.")
        try:
            if value:
                self.parameter.form.parse(value)
        except ValueError as error:
            raise forms.ValidationError(f"{capfirst(str(error))}.") from None
        if value and (doubt := self.parameter.doubt(value)) and doubt.impossible:
            raise forms.ValidationError(f"This is {value}, {doubt.text}. {ADVICE}")


@dataclass
class Cell:
    setting: Setting
    field: forms.BoundField


@dataclass
class KeyRow:
    """A known `key`, or a `new_key` to type."""

    cells: list[Cell]
    key: str = ""
    new_key: forms.BoundField | None = None
    retire: forms.BoundField | None = None


@dataclass
class Grid:
    """Parameters that share their keys: a row for each key, a column for each parameter."""

    parameters: Sequence[Parameter[Any]]
    rows: list[KeyRow] = field(default_factory=list)

    @property
    def noun(self) -> str:
        return key_noun(self.parameters[0])

    @property
    def of_classes(self) -> bool:
        return self.parameters[0].key == SERVICE_CLASS

    @property
    def can_retire(self) -> bool:
        return any(row.retire is not None for row in self.rows)


class ValuesForm(forms.Form):
    """The form for a mechanism's parameter values.

    Fields are named after their parameter and key, so a value can't slip to another row between visits.
    """

    needs_a_value = True

    start = forms.DateField(label="In force from", help_text=START_HELP)
    revision = forms.ModelChoiceField(
        LeafRevision.objects.none(),
        label="Leaf revision cited",
        required=False,
        empty_label="The revision in effect on that date",
    )
    reason = forms.CharField(
        label="Source or reason",
        required=False,
        max_length=500,
        help_text="What the approver should check it against, such as an order or a study.",
    )

    def __init__(self, data: Any, settings: Settings, revisions: QuerySet[LeafRevision], start: date) -> None:
        super().__init__(data, initial={"start": start})
        self.fields["revision"].queryset = revisions  # type: ignore[attr-defined]
        self.settings = settings
        self.singles: list[Cell] = []
        self.grids: list[Grid] = []
        self.unlikely: list[str] = []

    def add_single(self, parameter: Parameter[Any]) -> Cell:
        hint = ("" if parameter.form.picks else f"{capfirst(parameter.form.hint)}. ") + capfirst(parameter.help)
        if parameter.form.picks == "classes" and not self.settings.classes:
            hint += " Add your service classes first, and they are listed here."
        typed = ValueField(parameter, parameter.title, self.settings.classes.values(), help_text=hint)
        bound = self._add(f"value-{parameter.name}", typed)
        self.singles.append(Cell(self.settings.setting(parameter), bound))
        return self.singles[-1]

    def add_grid(self, family: Sequence[Parameter[Any]], *, spare_rows: int, retiring: bool = False) -> Grid:
        grid, prefix = Grid(family), slugify(family[0].name)
        for key in self.settings.keys(family):
            name = code_key(key)
            words = column_in_words(key)
            row = KeyRow([self._cell(f"value-{p.name}-{name}", p, key, f"{p.title}: {words}") for p in family], key)
            for cell in row.cells:
                cell.field.field.disabled = not cell.setting.applies
            if retiring and _live(row):
                box = forms.CheckboxInput({"aria-label": f"Retire {words}"})
                row.retire = self._add(f"retire-{prefix}-{name}", forms.BooleanField(required=False, widget=box))
            grid.rows.append(row)
        for number in range(1, 1 if grid.of_classes else spare_rows + 1):
            label = f"new {grid.noun} {number}"
            typed = forms.TextInput({"aria-label": f"Name of {label}", "placeholder": f"New {grid.noun}"})
            key_field = forms.CharField(required=False, max_length=LONGEST_KEY, widget=typed)
            cells = [self._cell(f"new-{p.name}-{number}", p, "", f"{p.title}: {label}") for p in family]
            grid.rows.append(KeyRow(cells, new_key=self._add(f"key-{prefix}-{number}", key_field)))
        self.grids.append(grid)
        return grid

    def _add(self, name: str, form_field: forms.Field) -> forms.BoundField:
        self.fields[name] = form_field
        return self[name]

    def _cell(self, name: str, parameter: Parameter[Any], key: str, label: str) -> Cell:
        return Cell(
            self.settings.setting(parameter, key),
            self._add(name, ValueField(parameter, label, self.settings.classes.values())),
        )

    def clean(self) -> None:
        self.entries = [
            (cell.setting.parameter.name, "", typed) for cell in self.singles if (typed := self._typed(cell.field))
        ]
        for grid in self.grids:
            for row in grid.rows:
                self.entries += self._row_entries(grid, row)
        if self.errors:
            self.add_error(None, "Nothing was proposed. Correct what is marked below.")
        elif self.needs_a_value and not self.entries:
            self.add_error(None, "Enter at least one value.")
        else:
            self.unlikely = list(self._unlikely_values())
            if self.unlikely and self.data.get("unlikely") != self.unlikely_mark:
                self.add_error(None, "Nothing was proposed yet. Correct what is unlikely, or confirm it below.")

    @property
    def unlikely_mark(self) -> str:
        """Stands for the values that were shown, so that a tick confirms no others."""
        return digest_of(self.unlikely)

    def _unlikely_values(self) -> Iterator[str]:
        declared = {identity(parameter): parameter for _, parameter in self.settings.declared()}
        for name, key, value in self.entries:
            if text := doubt_about(declared[name, bool(key)], key, value):
                yield text

    def _typed(self, bound: forms.BoundField | None) -> Any:
        return self.cleaned_data.get(bound.name) if bound is not None else None

    def _row_entries(self, grid: Grid, row: KeyRow) -> Iterator[tuple[str, str, str]]:
        key = row.key or self._typed(row.new_key)
        filled = [cell for cell in row.cells if self._typed(cell.field)]
        if self._typed(row.retire):
            for cell in filled:
                self.add_error(cell.field.name, "Give a new value or retire it, not both.")
            yield from ((cell.setting.parameter.name, key, RETIRED) for cell in _live(row))
        elif key:
            if row.new_key is not None:
                self._check_new_row(row, filled)
            yield from ((cell.setting.parameter.name, key, self._typed(cell.field)) for cell in filled)
        elif filled and row.new_key is not None:
            self.add_error(row.new_key.name, f"Name the {grid.noun}.")

    def _check_new_row(self, row: KeyRow, filled: list[Cell]) -> None:
        if "/" in self._typed(row.new_key) and (refined := [c for c in row.cells if c.setting.parameter.refined_by]):
            for cell in filled:
                if cell not in refined:
                    self.add_error(cell.field.name, "Leave this empty: it is the same for the whole of the class.")
            return
        needed = [cell for cell in row.cells if cell.setting.needed and not cell.setting.parameter.waived]
        for cell in needed or ([] if filled else row.cells[:1]):
            if cell not in filled and cell.field.name not in self.errors:
                self.add_error(cell.field.name, f"Enter {cell.setting.parameter.form.hint}.")

    def proposal(self) -> dict[str, Any]:
        """The arguments of `propose_parameters`."""
        data = self.cleaned_data
        rows = [ParameterRow(name, key, value, data["start"]) for name, key, value in self.entries]
        return {"rows": rows, "revision": data["revision"], "reason": data["reason"]}


def _live(row: KeyRow) -> list[Cell]:
    return [cell for cell in row.cells if (cell.setting.value and not cell.setting.value.retires) or cell.setting.later]
