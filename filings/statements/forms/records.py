"""The forms that record a filing, an order or an amendment."""

from contextlib import suppress
from datetime import timedelta
from typing import Any

from django import forms
from django.core import signing
from django.core.files.base import ContentFile

from filings.statements.forms.steps import comment_field
from filings.statements.models import Filing, Order
from portal.files.models import StoredFile
from portal.files.pdfs import check_pdf
from portal.files.services import store
from portal.refusal import Refusal


class FormWithFile(forms.Form):
    """A form whose file outlives a refusal, although a browser empties a file field whenever a page is shown."""

    file_field: str
    kept = forms.CharField(required=False, widget=forms.HiddenInput)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._kept: StoredFile | None = None
        with suppress(signing.BadSignature):
            pk = signing.loads(self.data.get(self.add_prefix("kept"), ""), salt=__name__, max_age=timedelta(days=1))
            self._kept = StoredFile.objects.filter(pk=pk).first()
        if self._kept:
            self._say_kept(self._kept)

    def clean(self) -> dict[str, Any]:
        self.cleaned_data.pop("kept", None)
        if self._kept and not self.cleaned_data.get(self.file_field):
            self.cleaned_data[self.file_field] = ContentFile(self._kept.read(), name=self._kept.name)
        return self.cleaned_data

    def keep_file(self) -> None:
        """Keep the file that was sent, so that it need not be chosen again.

        Call this before the form is shown again.
        """
        sent = self.files.get(self.add_prefix(self.file_field))
        if sent and self.file_field not in self.errors:
            kept = store(name=sent.name or "", content=sent)
            self.data = {**dict(self.data.items()), self.add_prefix("kept"): signing.dumps(kept.pk, salt=__name__)}
            self._say_kept(kept)

    def _say_kept(self, kept: StoredFile) -> None:
        field = self.fields[self.file_field]
        field.required = False
        field.help_text = self[self.file_field].help_text = (
            f"{kept.name} is kept from your last attempt. Choose a file only to replace it."
        )


class RecordFilingForm(FormWithFile):
    prefix, file_field = "filed", "receipt"
    filed_on = forms.DateField(label="Filing date")
    submission_id = forms.CharField(
        label="Submission ID",
        max_length=20,
        widget=forms.TextInput({"inputmode": "numeric", "autocomplete": "off"}),
        help_text="The number that the Electronic Tariff System gave you.",
    )
    receipt = forms.FileField(required=False, widget=forms.FileInput)

    def __init__(self, *args: Any, filing: Filing | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if filing and filing.is_open and any(run.outdated for run in filing.current_runs):
            # What the Commission already has is on file whatever we now think of it, so it must still be recorded.
            self.fields["already_sent"] = forms.BooleanField(
                label="It was sent to the Commission before the formula changed",
                help_text="If it was not, do not file it: withdraw it and calculate again.",
                error_messages={"required": "Its formula has changed, so it must be withdrawn and calculated again."},
            )
        if filed_with := filing and filing.content.get("filed_with"):
            about = f"Any that {filed_with} gave you."
            self.fields["submission_id"] = forms.CharField(
                label="Reference", max_length=20, required=False, help_text=about
            )

    def clean(self) -> dict[str, Any]:
        self.cleaned_data.pop("already_sent", None)
        return super().clean()


class AmendReceiptForm(RecordFilingForm):
    prefix = "amend"
    reason = comment_field("What was wrong or missing?", required=True)


class StrikeOutForm(forms.Form):
    reason = comment_field("What was wrong?", required=True)


class OrderForm(FormWithFile):
    file_field = "file"
    kind = forms.ChoiceField()
    case_number = forms.CharField(max_length=20, help_text="Such as 15-E-0302.")
    issued_on = forms.DateField(label="Date of the order")
    file = forms.FileField(label="The order, as a PDF", widget=forms.FileInput({"accept": ".pdf"}))
    day = forms.DateField(
        label="Date that it sets",
        required=False,
        help_text="The new effective date, a suspension's first day, or the day on which the rates resume. "
        "A rejection has none.",
    )
    notice_days = forms.IntegerField(label="Days of notice that it allows", min_value=0, max_value=120)

    def __init__(self, kinds: list[Order.Kind], *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        choices = [(kind.value, kind.label) for kind in kinds]
        self.fields["kind"] = forms.ChoiceField(label="What it orders", choices=choices, widget=forms.RadioSelect)
        if Order.Kind.SHORT_NOTICE in kinds:
            self.initial["kind"] = Order.Kind.SHORT_NOTICE
            self.fields["day"] = forms.DateField(label="Effective date that it allows")
        else:
            del self.fields["notice_days"]

    def clean_file(self) -> Any:
        if file := self.cleaned_data["file"]:
            try:
                check_pdf(file, "Attach the order as the Commission issued it.")
            except Refusal as refusal:
                raise forms.ValidationError(str(refusal)) from None
        return file
