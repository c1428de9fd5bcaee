from typing import Any

from django import forms

from calculations.inputs.forms import LEAVE_OUT, question_field
from filings.billcheck.extract import EXTRACT
from filings.billcheck.models import BillCheck
from portal.audit.digests import digest_of


class QuestionsForm(forms.Form):
    """What the reader asks about an extract. A field is named after its question, so no answer can go astray."""

    def __init__(self, check: BillCheck, data: Any = None) -> None:
        super().__init__(data)
        self.ids = {f"q{digest_of(question['id'])[:12]}": question["id"] for question in check.questions}
        for name, question in zip(self.ids, check.questions, strict=True):
            self.fields[name] = question_field(question, EXTRACT.title)
            self.fields[name].help_text = ""

    def answers(self) -> dict[str, str]:
        return {self.ids[name]: "" if answer == LEAVE_OUT else answer for name, answer in self.cleaned_data.items()}
