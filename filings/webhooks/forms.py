from django import forms

from filings.webhooks.models import Topic


class EndpointForm(forms.Form):
    name = forms.CharField(max_length=100, help_text="What receives it, such as “Billing system”.")
    url = forms.CharField(
        label="Address",
        max_length=2000,
        widget=forms.URLInput,
        help_text="It begins with https://. A host on your own network must first be allowed by whoever runs Rateleaf.",
    )
    topics = forms.MultipleChoiceField(
        label="Also tell it of",
        choices=Topic.choices,
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="These messages say where to read the figures. They hold no price and name no account.",
    )
