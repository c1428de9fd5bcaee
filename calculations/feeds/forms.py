from typing import Any

from django import forms

from portal.utilities.access import PREPARERS
from portal.utilities.models import Utility
from portal.utilities.selectors import people_with


class PriceFeedForm(forms.Form):
    enabled = forms.BooleanField(label="Fetch each day’s prices from NYISO", required=False)
    uploader: forms.Field = forms.ModelChoiceField(
        None,
        label="Save them in the name of",
        help_text="They count as this person’s uploads, so choose someone who need not approve the rates.",
    )

    def __init__(self, data: Any, utility: Utility, **options: Any) -> None:
        super().__init__(data, **options)
        self.fields["uploader"].queryset = people_with(utility, PREPARERS)  # type: ignore[attr-defined]
