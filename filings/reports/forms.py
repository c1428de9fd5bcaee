from datetime import date
from typing import Any

from django import forms
from django.http import QueryDict

from calculations.engine.months import Month
from calculations.tariffs.catalog import catalog_of
from portal import clock
from portal.codes import bare_class
from portal.utilities.models import Utility


class _MonthField(forms.CharField):
    widget = forms.TextInput({"type": "month", "placeholder": "2025-01"})

    def clean(self, value: Any) -> str:
        try:
            return str(Month.parse(super().clean(value)))
        except ValueError as error:
            raise forms.ValidationError(f"{error}.") from None


class SpanForm(forms.Form):
    """Months, both included, and a charge. Its cleaned data are the arguments of a `Span`."""

    first = _MonthField(label="From")
    last = _MonthField(label="Through")

    def __init__(self, asked: QueryDict, *, utility: Utility) -> None:
        newest = utility.rates.standing().order_by("-effective_to").values_list("period", flat=True).first()
        this_month = Month.of(clock.today())
        last = Month.parse(newest) if newest else this_month
        super().__init__({"first": str(last - 23), "last": str(max(last, this_month)), **asked.dict()})
        catalog, used = catalog_of(utility), utility.filings.values_list("runs__mechanism", flat=True)
        names = set(used.order_by().distinct()) - {None}
        charges = sorted(((name, catalog.get(name).title) for name in names), key=lambda choice: choice[1])
        self.fields["mechanism"] = forms.ChoiceField(
            label="Charge", choices=[("", "All charges"), *charges], required=False
        )

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if "first" in data and "last" in data and data["last"] < data["first"]:
            self.add_error("last", f"Choose {Month.parse(data['first']).label} or a later month.")
        return data


class HistoryForm(SpanForm):
    def __init__(self, asked: QueryDict, *, utility: Utility) -> None:
        super().__init__(asked, utility=utility)
        classes = [(each.code, f"SC {bare_class(str(each))}") for each in utility.service_classes.all()]
        self.fields["service_class"] = forms.ChoiceField(
            label="Service class", choices=[("", "All classes"), *classes], required=False
        )
        if "words" in asked or utility.rates.exclude(key="").exists():
            self.fields["words"] = forms.CharField(label="Name or zone", max_length=100, required=False)


class DataRequestForm(SpanForm):
    def __init__(self, asked: QueryDict, *, utility: Utility) -> None:
        super().__init__(asked, utility=utility)
        self.fields["customer_data"] = forms.BooleanField(label="Include customer data", required=False)


class DayForm(forms.Form):
    """One day, which is today unless another is asked for."""

    on = forms.DateField(label="On", widget=forms.DateInput({"type": "date"}, "%Y-%m-%d"))

    def __init__(self, asked: QueryDict) -> None:
        super().__init__({"on": asked.get("on") or clock.today()})

    def clean_on(self) -> date:
        day: date = self.cleaned_data["on"]
        if not 1900 <= day.year <= 2200:
            raise forms.ValidationError("Enter a date with a year such as 2025.")
        return day
