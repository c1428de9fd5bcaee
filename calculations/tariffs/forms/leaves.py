from dataclasses import fields
from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile

from calculations.tariffs.forms.simple import SizedFileField
from calculations.tariffs.models import RevisionChange
from calculations.tariffs.services import RevisionFacts

HIGHEST_REVISION = 9999


class LeafForm(forms.Form):
    schedule = forms.CharField(max_length=200, help_text="As the leaf's heading prints it, such as PSC 1.")
    number = forms.CharField(label="Leaf number", max_length=40, help_text="Such as 21 or 163.5.")
    title = forms.CharField(max_length=200)


class RevisionForm(forms.Form):
    number = forms.IntegerField(
        label="Revision number",
        min_value=0,
        max_value=HIGHEST_REVISION,
        help_text="0 is the original. Numbers can skip.",
    )
    status = forms.ChoiceField(choices=RevisionChange.Status.choices)
    effective = forms.DateField(label="Initial effective date")
    cancelled = forms.DateField(
        label="Cancelled on", required=False, help_text="The first day on which it does not apply."
    )
    notation = forms.ChoiceField(choices=[("", "None"), *RevisionChange.Notation.choices], required=False)
    deferred_to = forms.DateField(
        label="Suspended or postponed to", required=False, help_text="The day on which it may then take effect."
    )
    case_number = forms.CharField(max_length=40, required=False, help_text="Such as 15-E-0302.")
    order = forms.CharField(max_length=200, required=False, help_text="The Commission order that it was filed under.")
    pdf = SizedFileField(label="The leaf as a PDF", required=False, widget=forms.FileInput({"accept": ".pdf"}))
    reason = forms.CharField(label="Note for the approver", max_length=500, required=False)

    def proposal(self) -> dict[str, Any]:
        """The arguments of `propose_revision`, but for the number."""
        data = self.cleaned_data
        upload: UploadedFile | None = data["pdf"]
        return {
            "facts": RevisionFacts(**{each.name: data[each.name] for each in fields(RevisionFacts)}),
            "pdf": (upload.name, upload.read()) if upload else None,
            "reason": data["reason"],
        }
