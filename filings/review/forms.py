from collections.abc import Iterator
from typing import Any

from django import forms
from django.forms import BoundField

from filings.review.selectors import typical_uses
from filings.review.surprises import MOST_PERCENT
from filings.review.typical_bill import Use
from portal.codes import bare_class
from portal.utilities.models import ServiceClass, Utility

UNITS = {"kwh": "kWh", "kw": "kW", "therms": "Therms", "charges": "Other charges"}


class TypicalUsageForm(forms.Form):
    def __init__(self, utility: Utility, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.classes, uses = list(utility.service_classes.all()), typical_uses(utility)
        for each in self.classes:
            for name, unit in UNITS.items():
                self.fields[f"{name}-{each.pk}"] = forms.IntegerField(
                    min_value=0,
                    max_value=999_999_999,
                    initial=getattr(uses[each.code], name),
                    widget=forms.NumberInput({"aria-label": f"{unit} for SC {bare_class(each.code)}"}),
                )

    def rows(self) -> Iterator[tuple[ServiceClass, list[BoundField]]]:
        return ((each, [self[f"{name}-{each.pk}"] for name in UNITS]) for each in self.classes)

    def uses(self) -> dict[str, Use]:
        return {each.code: Use(*(self.cleaned_data[f"{name}-{each.pk}"] for name in UNITS)) for each in self.classes}


class ToleranceForm(forms.Form):
    percent = forms.IntegerField(
        label="Largest move without an explanation, in percent",
        min_value=0,
        max_value=MOST_PERCENT,
        help_text="It is measured from the last rate on file.",
    )
    least_per_kwh = forms.DecimalField(
        label="Pass over moves smaller than this, in dollars a kWh",
        min_value=0,
        max_value=1,
        decimal_places=6,
        help_text="A rate near zero moves by many percent for very little. $0.0001 is 5 cents on a bill of 500 kWh.",
    )
