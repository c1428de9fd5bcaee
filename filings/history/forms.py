from collections.abc import Sequence
from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile

from calculations.engine.datasets import column_in_words
from calculations.engine.months import Month
from calculations.inputs.forms import FilesField
from calculations.reading import Source
from calculations.tariffs.forms.simple import SizedFileField
from filings.history.typed import RateSlot, TypedStatement
from portal.codes import code_key

_USUAL = "Leave it empty if it was the usual one."


class _PdfsField(FilesField):
    def clean(self, data: Any, initial: Any = None) -> list[UploadedFile]:
        return [SizedFileField().clean(file) for file in super().clean(data, initial)]


class SheetForm(forms.Form):
    file = SizedFileField(label="Sheet of rates as filed", help_text="CSV or Excel.")
    pdfs = _PdfsField(
        label="The statements' PDFs", required=False, help_text="Choose all that the sheet names in its column pdf."
    )


class _RateField(forms.RegexField):
    def __init__(self, slot: RateSlot) -> None:
        label = ", ".join(filter(None, [slot.kind.title, column_in_words(slot.key)]))
        super().__init__(
            r"^-?([0-9]+|[0-9]*\.[0-9]+)\Z",
            label=f"{label}, {slot.kind.unit}",
            required=False,
            strip=True,
            max_length=20,
            error_messages={"invalid": "Type it in dollars, like 0.008143. A credit is negative, like -0.0012."},
            widget=forms.TextInput({"autocomplete": "off"}),
        )


class StatementForm(forms.Form):
    """One past statement, with a field for each rate that its type may print."""

    month = forms.CharField(
        help_text="The month in which the rate took effect.",
        widget=forms.TextInput({"type": "month", "placeholder": "2025-01"}),
    )
    number = forms.IntegerField(label="Statement number", min_value=1, max_value=999_999)
    filed_on = forms.DateField(label="Filing date")
    effective_from = forms.DateField(label="First day in force", required=False, help_text=_USUAL)
    effective_to = forms.DateField(label="Last day in force", required=False, help_text=_USUAL)
    submission_id = forms.CharField(label="Submission ID", required=False, max_length=20)
    pdf = SizedFileField(label="The statement's PDF", required=False)

    def __init__(self, data: Any, files: Any, slots: Sequence[RateSlot], month: Month) -> None:
        super().__init__(data, files, initial={"month": str(month)})
        self._slots = {f"rate-{slot.mechanism}-{slot.kind.name}-{code_key(slot.key)}": slot for slot in slots}
        self.fields |= {name: _RateField(slot) for name, slot in self._slots.items()}
        self.order_fields(["month", "number", "filed_on", *self._slots])

    def clean_month(self) -> Month:
        try:
            return Month.parse(self.cleaned_data["month"])
        except ValueError as error:
            raise forms.ValidationError(f"{error}.") from None

    def clean(self) -> None:
        if not self.errors and not any(self.cleaned_data[name] for name in self._slots):
            raise forms.ValidationError("Enter the statement's rate.")

    def statement(self) -> TypedStatement:
        data = dict(self.cleaned_data)
        rates = {slot: value for name, slot in self._slots.items() if (value := data.pop(name))}
        pdf = data.pop("pdf")
        return TypedStatement(rates=rates, pdf=Source(pdf.name, pdf.read()) if pdf else None, **data)


class ReasonForm(forms.Form):
    reason = forms.CharField(label="What was wrong", widget=forms.Textarea(attrs={"rows": 2}), max_length=2000)


class DecisionForm(forms.Form):
    comment = forms.CharField(required=False, widget=forms.Textarea(attrs={"rows": 2}), max_length=2000)
