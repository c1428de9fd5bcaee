from decimal import Decimal
from typing import Any

from django import forms

from calculations.tariffs.selectors import enabled_mechanisms
from filings.billing.pricing.bills import UNITS
from filings.billing.pricing.lengths import LONGEST_MONTH, SHORTEST_MONTH, BillLength
from filings.billing.pricing.lines import metered_field
from filings.billing.pricing.payers import CONDITIONS
from filings.billing.pricing.terms import DATED_BY, Proration
from filings.billing.quotes import HELP
from filings.billing.selectors import charges_given, has_batch_dates, usages_published
from portal.audit.digests import digest_of
from portal.codes import bare_class
from portal.utilities.models import Utility

LABELS = {
    "issued": "Issue date",
    "batch_date": "Batch date",
    "kwh": "Energy (kWh)",
    "on_peak_kwh": "On-peak energy (kWh)",
    "off_peak_kwh": "Off-peak energy (kWh)",
    "super_peak_kwh": "Super-peak energy (kWh)",
    "capacity_window_kwh": "Capacity window energy (kWh)",
    "kw": "Demand (kW)",
    "capacity_tag_kw": "Capacity tag (kW)",
    "contract_kw": "Contract demand (kW)",
    "therms": "Gas (therms)",
}


def _classes(utility: Utility) -> list[tuple[str, str]]:
    return [(each.code, f"SC {bare_class(str(each))}") for each in utility.service_classes.all()]


class RatesForm(forms.Form):
    on = forms.DateField(label="In force on")

    def __init__(self, *args: Any, utility: Utility, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        choices = [("", "All classes"), *_classes(utility)]
        self.fields["service_class"] = forms.ChoiceField(label="Service class", choices=choices, required=False)
        if has_batch_dates(utility):
            self.fields["by_batch"] = forms.BooleanField(label="For batch bills", required=False)


class QuoteForm(forms.Form):
    """The form that prices one bill. It asks only for what this utility's rates can depend on."""

    def __init__(self, *args: Any, utility: Utility, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        usages, classes, fields = usages_published(utility), _classes(utility), self.fields
        fields["service_class"] = forms.ChoiceField(label="Service class", choices=classes)
        fields["start"] = forms.DateField(label="First day of service")
        fields["end"] = forms.DateField(label="Last day of service")
        for mechanism in enabled_mechanisms(utility):
            if dated_by := DATED_BY.get(mechanism.filing.billed_by):
                fields[dated_by.field] = forms.DateField(label=LABELS[dated_by.field])
        if "batch_date" not in fields and has_batch_dates(utility):
            about = "Leave it empty for a calendar-month bill."
            fields["batch_date"] = forms.DateField(label=LABELS["batch_date"], required=False, help_text=about)
            self.initial = {name: value for name, value in self.initial.items() if name != "batch_date"}
        if any(usage.oasc_classes for usage in usages):
            fields["oasc"] = self._choice("OASC", classes, HELP["oasc"])
        for name, words in CONDITIONS.items():
            if values := sorted({getattr(usage, name) for usage in usages} - {""}):
                fields[name] = self._choice(words.capitalize(), [(value, value) for value in values])
        billed = {"kwh", *(metered_field(usage) for usage in usages if not usage.included_in)}
        for name in filter(billed.__contains__, UNITS):
            fields[name] = forms.DecimalField(label=LABELS[name], required=False, max_digits=18, decimal_places=6)
            fields[name].widget.attrs["step"] = "any"
        self._charges = {f"charge_{digest_of(name)[:8]}": name for name in charges_given(utility)}
        for field, name in self._charges.items():
            fields[field] = forms.DecimalField(label=f"{name} ($)", required=False, max_digits=14, decimal_places=2)
        if any(usage.full_service_only for usage in usages):
            fields["full_service"] = forms.BooleanField(required=False, initial=True, help_text=HELP["full_service"])
        if any(usage.seasonal_excluded for usage in usages):
            fields["seasonal"] = forms.BooleanField(required=False, help_text=HELP["seasonal"])

    def charges(self) -> dict[str, Decimal]:
        amounts = {name: self.cleaned_data[field] for field, name in self._charges.items()}
        return {name: amount for name, amount in amounts.items() if amount is not None}

    @staticmethod
    def _choice(label: str, choices: list[tuple[str, str]], help_text: str = "") -> forms.ChoiceField:
        return forms.ChoiceField(label=label, choices=[("", "—"), *choices], required=False, help_text=help_text)


class ProrationForm(forms.Form):
    proration = forms.TypedChoiceField(
        label="When a billing period spans a change of rate",
        choices=[(each.value, each.label) for each in Proration],
        coerce=Proration,
        widget=forms.RadioSelect,
    )
    bill_length = forms.TypedChoiceField(
        label="When a charge is monthly, such as one per kW, and the bill is short or long",
        help_text=f"A bill of {SHORTEST_MONTH} to {LONGEST_MONTH} days always pays one month.",
        choices=[(each.value, each.label) for each in BillLength],
        coerce=BillLength,
        empty_value=None,
        required=False,
        widget=forms.RadioSelect,
    )
