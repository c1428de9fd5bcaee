"""The form of a scenario, with fields for each dataset that its mechanism reads."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

from django import forms

from calculations.engine.months import Month
from calculations.engine.numbers import plain
from calculations.reading import Source
from calculations.tariffs.forms.simple import SizedFileField
from filings.outlook.family import Family
from filings.outlook.inputs import Choice, Input
from filings.outlook.models import SUPPOSED, Scenario
from filings.outlook.services import read_forecast
from filings.outlook.tariff_values import Supposed, Variable
from portal.refusal import Refusal


class _PercentField(forms.DecimalField):
    widget = forms.TextInput(attrs={"placeholder": "0", "size": 8, "autocomplete": "off"})

    def __init__(self, label: str, initial: str | None) -> None:
        errors = {"invalid": "Enter a percentage, such as 5 or -2.5."}
        super().__init__(
            label=label,
            initial=initial,
            required=False,
            min_value=Decimal(-100),
            max_value=Decimal(1000),
            decimal_places=4,
            error_messages=errors,
        )

    def to_python(self, value: Any) -> Any:
        return super().to_python(value and value.strip().removesuffix("%").replace("−", "-"))


class ScenarioForm(forms.Form):
    """Given an `earlier` scenario, it starts from that one's choices and files."""

    name = forms.CharField(label="Name of the scenario", max_length=80, help_text="Such as “Mild winter”.")

    def __init__(
        self,
        data: Any,
        files: Any,
        family: Family,
        inputs: Mapping[str, Input],
        earlier: Scenario | None,
        name: str,
        variables: Mapping[str, Variable],
        months: Sequence[Month],
    ) -> None:
        super().__init__(data, files, initial={"name": name}, label_suffix="")
        self.inputs, self.sources = inputs, dict[str, Source]()
        self._earlier_files = {each.dataset: each.file for each in earlier.files.all()} if earlier else {}
        if family.has_optional:
            titles = " or ".join(each.title for each in family.shown if not each.filing.routine)
            label, chosen = f"Assume that the {titles} is filed once allowed", bool(earlier and earlier.files_optional)
            self.fields["files_optional"] = forms.BooleanField(label=label, required=False, initial=chosen)
        for key, given in inputs.items():
            choice = Choice(**earlier.choices[key]) if earlier and key in earlier.choices else given.default
            bases = list(given.bases.items())
            self.fields[f"{key}-basis"] = forms.ChoiceField(label="Later months", choices=bases, initial=choice.basis)
            for place, (change, words) in enumerate(given.changes.items()):
                self.fields[f"{key}-change-{place}"] = _PercentField(
                    f"Change in {words}, %", choice.changes.get(change)
                )
            if file := self._earlier_files.get(key):
                self.fields[f"{key}-keep"] = forms.BooleanField(label=f"Keep {file.name}", required=False, initial=True)
            self.fields[f"{key}-file"] = SizedFileField(label="Your own forecast", required=False)
        self._add_values(variables, months, Supposed(**earlier.choices.get(SUPPOSED, {})) if earlier else Supposed())

    def _add_values(self, variables: Mapping[str, Variable], months: Sequence[Month], earlier: Supposed) -> None:
        self._variables = {f"value-{label}": each for label, each in variables.items()}
        starts = {str(month): month.label for month in months}
        if variables:
            self.fields["values_from"] = forms.ChoiceField(
                label="They hold from", choices=starts, initial=earlier.start, required=False
            )
        for place, (label, each) in enumerate(variables.items()):
            self.fields[f"value-{label}"] = forms.CharField(
                label=f"{each.title} ({each.parameter.unit})" if each.parameter.unit else each.title,
                help_text=f"Approved: {each.approved}." if each.approved else "None is approved.",
                initial=earlier.values.get(label),
                required=False,
                max_length=40,
                widget=forms.TextInput({"id": f"id_value_{place}", "autocomplete": "off"}),
            )

    def value_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self._variables]

    def varies_values(self) -> bool:
        return any(field.value() for field in self.value_fields())

    def groups(self) -> Iterator[tuple[Input, list[forms.BoundField]]]:
        for key, given in self.inputs.items():
            yield given, [field for field in self if field.name.startswith(f"{key}-")]

    def clean(self) -> None:
        for name, variable in self._variables.items():
            try:
                if text := self.cleaned_data.get(name):
                    variable.check(text)
            except Refusal as refusal:
                self.add_error(name, str(refusal))
        for key, given in self.inputs.items():
            if upload := self.cleaned_data.get(f"{key}-file"):
                self.sources[key] = Source(upload.name, upload.read())
                try:
                    if not given.dataset.bulk:  # hourly files are large, so the worker reads them
                        read_forecast(given.dataset, self.sources[key])
                except Refusal as refusal:
                    self.add_error(f"{key}-file", str(refusal))
            elif self.cleaned_data.get(f"{key}-keep"):
                self.sources[key] = Source(self._earlier_files[key].name, self._earlier_files[key].read())

    @property
    def supposed(self) -> Supposed:
        given = {name.removeprefix("value-"): text for name in self._variables if (text := self.cleaned_data[name])}
        return Supposed(self.cleaned_data.get("values_from", ""), given)

    @property
    def choices(self) -> dict[str, Choice]:
        found, data = {}, self.cleaned_data
        for key, given in self.inputs.items():
            percents = {change: data[f"{key}-change-{place}"] for place, change in enumerate(given.changes)}
            found[key] = Choice(data[f"{key}-basis"], {name: plain(each) for name, each in percents.items() if each})
        return found
