from collections.abc import Collection
from typing import Any

from django import forms

from portal.tokens.models import Scope
from portal.tokens.services import MAX_DAYS, scopes_open_to


class TokenForm(forms.Form):
    name = forms.CharField(max_length=100, help_text="What will use it, such as “Billing system”.")
    scopes = forms.MultipleChoiceField(label="It may", widget=forms.CheckboxSelectMultiple, initial=[Scope.RATES])
    days = forms.IntegerField(label="Days until it expires", min_value=1, max_value=MAX_DAYS, initial=365)
    of_utility = forms.BooleanField(
        label="It belongs to the utility, not to me",
        required=False,
        help_text="For billing: it goes on working if you leave. Only a token that reads can belong to the utility.",
    )

    def __init__(self, data: Any, role: str | Collection[str]) -> None:
        super().__init__(data)
        choices = [(scope.value, scope.label) for scope in scopes_open_to(role)]
        self.fields["scopes"].choices = choices  # type: ignore[attr-defined]
