from datetime import date
from typing import Any

from django import forms
from django.http import HttpRequest

from calculations.engine.months import Month
from calculations.tariffs.forms.values import START_HELP
from calculations.tariffs.services.proposals import YEARS
from calculations.tariffs.services.values import BATCHES
from portal import clock

LARGEST_FILE_MB = 20


class SizedFileField(forms.FileField):
    def validate(self, value: Any) -> None:
        super().validate(value)
        if value and value.size > LARGEST_FILE_MB << 20:
            raise forms.ValidationError(f"{value.name} is over {LARGEST_FILE_MB} MB, the most that is taken here.")


class DayForm(forms.Form):
    on = forms.DateField(label="In force on")

    def __init__(self, request: HttpRequest) -> None:
        super().__init__({"on": request.GET.get("on") or clock.today()})

    @property
    def day(self) -> date:
        """Today, where what was typed is no date. The field then says so."""
        return self.cleaned_data["on"] if self.is_valid() else clock.today()


class BatchChoiceForm(forms.Form):
    year = forms.IntegerField(min_value=YEARS[0] + 1, max_value=YEARS[-1] - 1)
    batch = forms.IntegerField(label="Batch number", min_value=BATCHES[0], max_value=BATCHES[-1])


class BatchDatesForm(forms.Form):
    """One batch's date in each month of a year."""

    def __init__(self, data: Any, months: tuple[Month, ...], batch: int) -> None:
        super().__init__(data)
        self.months, self.batch = months, batch
        for month in months:
            self.fields[str(month)] = forms.DateField(required=False)
            self.fields[str(month)].widget.attrs["aria-label"] = f"Batch {batch} of {month.label}"

    def dates(self) -> dict[tuple[Month, int], date]:
        return {(month, self.batch): day for month in self.months if (day := self.cleaned_data[str(month)])}


class SheetForm(forms.Form):
    file = SizedFileField(
        label="Sheet", help_text="CSV or Excel. You see what would change before anything is proposed."
    )
    start = forms.DateField(label="In force from", help_text=START_HELP)


class ReasonForm(forms.Form):
    reason = forms.CharField(label="Why it should never have been entered", max_length=500)


class CommentForm(forms.Form):
    # Not a one-line box, in which Enter would press the first button and approve.
    comment = forms.CharField(required=False, max_length=1000, widget=forms.Textarea({"rows": 2}))
