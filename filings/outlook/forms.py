"""The form of a scenario, with fields for each dataset that its mechanism reads."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from django import forms

from calculations.engine.numbers import plain
from calculations.reading import Source
from calculations.tariffs.forms.simple import SizedFileField
from filings.outlook.family import Family
from filings.outlook.inputs import Choice, Input
from filings.outlook.models import Scenario
from filings.outlook.services import read_forecast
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
        self, data: Any, files: Any, family: Family, inputs: Mapping[str, Input], earlier: Scenario | None, name: str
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

    def groups(self) -> Iterator[tuple[Input, list[forms.BoundField]]]:
        for key, given in self.inputs.items():
            yield given, [field for field in self if field.name.startswith(f"{key}-")]

    def clean(self) -> None:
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
    def choices(self) -> dict[str, Choice]:
        found, data = {}, self.cleaned_data
        for key, given in self.inputs.items():
            percents = {change: data[f"{key}-change-{place}"] for place, change in enumerate(given.changes)}
            found[key] = Choice(data[f"{key}-basis"], {name: plain(each) for name, each in percents.items() if each})
        return found
