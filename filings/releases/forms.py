from collections.abc import Sequence
from typing import Any

from django import forms

from calculations.engine.mechanism import Mechanism
from filings.releases.declarations import in_words, key_fields, price_kind
from filings.releases.selectors import range_fault


class BillingPeriodForm(forms.Form):
    series = forms.ChoiceField()
    first = forms.DateField(label="First day")
    last = forms.DateField(label="Last day")

    def __init__(self, *args: Any, mechanism: Mechanism, keys: Sequence[str], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        label = " / ".join(map(in_words, key_fields(price_kind(mechanism)))).capitalize()
        self.fields["series"] = forms.ChoiceField(label=label, choices=[(key, key) for key in keys])

    def clean(self) -> None:
        first, last = self.cleaned_data.get("first"), self.cleaned_data.get("last")
        if first and last and (fault := range_fault(first, last)):
            self.add_error("last", fault)
