"""Choosing files, answering the reader's questions, and giving a reason for a removal."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile

from calculations.engine.datasets import Dataset, title_in_sentence
from calculations.inputs.answers import LONGEST_ANSWER
from calculations.inputs.attachments import LONGEST_NUMBER
from calculations.inputs.models import Attachment, Mode, Upload
from calculations.inputs.wording import as_answer_to
from calculations.reading import QuestionKind, Source
from calculations.tariffs.shown_text import shown_text
from portal.audit.digests import digest_of

LEAVE_OUT = "-"
MOST_RADIOS = 4
_CHOOSE = ("", "Choose…")


class FilesInput(forms.FileInput):
    allow_multiple_selected = True


class FilesField(forms.FileField):
    widget = FilesInput

    def clean(self, data: Any, initial: Any = None) -> list[UploadedFile]:
        # An empty or oddly named file is left to the reader, which says more about it.
        return list(data or [])


class UploadForm(forms.Form):
    files = FilesField(required=False)  # type: ignore[assignment]  # Django moves fields off the class
    pasted = forms.CharField(
        label="Cells copied from a spreadsheet, with their headings",
        required=False,
        strip=False,
        widget=forms.Textarea({"rows": 6, "spellcheck": "false", "wrap": "off"}),
    )

    def clean(self) -> None:
        if not self.errors and not self.chosen():
            raise forms.ValidationError("Choose at least one file, or paste some cells.")

    def chosen(self) -> list[Source | UploadedFile]:
        pasted = self.cleaned_data["pasted"]
        return [*self.cleaned_data["files"], *([Source("Pasted cells.txt", pasted.encode())] if pasted.strip() else [])]


def mode_choices(months: str) -> list[tuple[str, str]]:
    return [
        (Mode.REPLACE.value, f"Replace them: this upload is all there is for {months}"),
        (Mode.ADD.value, "Add to them: this upload holds further rows"),
    ]


class QuestionsForm(forms.Form):
    """All that an upload is waiting to be told. A field is named after its question, so no answer can go astray."""

    def __init__(self, upload: Upload, datasets: Mapping[str, Dataset], data: Any = None) -> None:
        super().__init__(data)
        self.meanings: dict[str, tuple[str, Any, str]] = {}
        for file in upload.files.all():
            if (likely := upload.unplaced.get(str(file.pk))) is not None:
                self._ask(("placed", file.pk, ""), _dataset_field(file.name, likely, datasets))
        for part in upload.parts.all():
            for question in part.open_questions:
                self._ask(("answers", part.dataset, question["id"]), question_field(question, str(part)))
            if part.needs_mode:
                months = part.preview["overlap"]
                label = f"{part} already has rows for {months}. Does this upload replace them, or add to them?"
                field = forms.ChoiceField(label=label, choices=mode_choices(months), widget=forms.RadioSelect)
                self._ask(("modes", part.dataset, ""), field)

    def _ask(self, meaning: tuple[str, Any, str], field: forms.Field) -> None:
        name = f"q{digest_of(meaning)[:12]}"
        self.fields[name], self.meanings[name] = field, meaning

    def revisions(self) -> dict[str, Any]:
        """Arguments for `revise_upload`."""
        given: dict[str, Any] = {"answers": {}, "modes": {}, "placed": {}}
        for name, (kind, subject, question) in self.meanings.items():
            answer = "" if self.cleaned_data[name] == LEAVE_OUT else self.cleaned_data[name]
            if kind == "answers":
                given[kind].setdefault(subject, {})[question] = answer
            else:
                given[kind][subject] = answer
        return given


def _dataset_field(file_name: str, likely: list[str], datasets: Mapping[str, Dataset]) -> forms.Field:
    titles = [datasets[name].title for name in likely if name in datasets]
    return forms.ChoiceField(
        label=f"What does {file_name} hold?",
        help_text=f"Its columns fit {' and '.join(titles)}." if titles else "Its columns were not recognised.",
        choices=[_CHOOSE, *((name, d.title) for name, d in datasets.items()), (LEAVE_OUT, "Nothing: leave it out")],
    )


def question_field(question: Mapping[str, Any], title: str) -> forms.Field:
    about: dict[str, Any] = {
        "label": shown_text(question["text"]),
        "help_text": f"For {title_in_sentence(title)}.",
        "initial": question["suggestion"] or None,
    }
    if question["kind"] == QuestionKind.LABEL:
        about["help_text"] += " If it is none of these, mend the file, or have a new code added to the parameters."
    choices = [(answer or LEAVE_OUT, as_answer_to(label, question["id"])) for answer, label in question["choices"]]
    if not choices:
        return forms.CharField(max_length=LONGEST_ANSWER, **about)
    if len(choices) <= MOST_RADIOS:
        return forms.ChoiceField(choices=choices, widget=forms.RadioSelect, **about)
    return forms.ChoiceField(choices=[_CHOOSE, *choices], **about)


class RemovalForm(forms.Form):
    reason = forms.CharField(label="Why are they being removed?", max_length=500, help_text="It stays on the record.")


class TakingBackForm(forms.Form):
    reason = forms.CharField(label="Why", required=False, max_length=500, help_text="It stays on the record.")


class DetachmentForm(forms.Form):
    reason = forms.CharField(label="Why is it being taken off?", max_length=500, help_text="It stays on the record.")


class PaperForm(forms.Form):
    """A paper to attach. Its cleaned data are the arguments of `checked_paper`."""

    file = forms.FileField(label="The file", help_text="A PDF or a picture. A workpaper may also be a spreadsheet.")
    kind = forms.ChoiceField(label="What it is", choices=Attachment.Kind, initial=Attachment.Kind.INVOICE)
    number = forms.CharField(required=False, max_length=LONGEST_NUMBER, help_text="An invoice needs its number.")
    dated = forms.DateField(label="Date on it")
