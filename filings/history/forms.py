from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile

from calculations.inputs.forms import FilesField
from calculations.tariffs.forms.simple import SizedFileField


class _PdfsField(FilesField):
    def clean(self, data: Any, initial: Any = None) -> list[UploadedFile]:
        return [SizedFileField().clean(file) for file in super().clean(data, initial)]


class SheetForm(forms.Form):
    file = SizedFileField(label="Sheet of rates as filed", help_text="CSV or Excel.")
    pdfs = _PdfsField(
        label="The statements' PDFs", required=False, help_text="Choose all that the sheet names in its column pdf."
    )


class ReasonForm(forms.Form):
    reason = forms.CharField(label="What was wrong", widget=forms.Textarea(attrs={"rows": 2}), max_length=2000)


class DecisionForm(forms.Form):
    comment = forms.CharField(required=False, widget=forms.Textarea(attrs={"rows": 2}), max_length=2000)
