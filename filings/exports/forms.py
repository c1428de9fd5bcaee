from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any

from django import forms
from django.http import QueryDict

from filings.billing.lookup import Search
from filings.exports.columns import CONTENTS, DATE_FORMATS, Entry, written
from filings.exports.models import Layout
from filings.exports.services import LONGEST_TEXT, check_text
from portal.refusal import Refusal

EXAMPLE_DAY = date(2025, 7, 31)
USUAL_COLUMNS = [{"content": content} for content in ("code", "value", "effective_from", "effective_to")]
SPARE_COLUMNS, MOST_COLUMNS = 4, 60


class LayoutForm(forms.Form):
    name = forms.CharField(max_length=100, help_text="Such as the billing system's name. It also names the file.")
    file_type = forms.ChoiceField(choices=Layout.FileType.choices)
    date_format = forms.ChoiceField(choices=[(name, f"{name}: {written(EXAMPLE_DAY, name)}") for name in DATE_FORMATS])
    headings = forms.BooleanField(label="Begin with a row of headings", required=False, initial=True)
    by_class = forms.BooleanField(
        label="Give each service class its own row and code",
        required=False,
        help_text="Otherwise a rate has one row and one code, however many classes pay it.",
    )


class ColumnForm(forms.Form):
    position = forms.IntegerField(required=False, min_value=0, max_value=999)
    content = forms.ChoiceField(
        label="Holds", required=False, choices=[("", "—"), *((name, each.label) for name, each in CONTENTS.items())]
    )
    heading = forms.CharField(required=False, max_length=LONGEST_TEXT)
    text = forms.CharField(label="Fixed text", required=False, max_length=LONGEST_TEXT)

    def __init__(self, data: QueryDict | None, number: int, column: dict[str, str]) -> None:
        super().__init__(data, prefix=f"column{number}", initial={"position": number, **column})
        self.number = number
        for field in self:
            field.field.widget.attrs["aria-label"] = f"{field.label}, column {number}"


def column_forms(data: QueryDict | None, columns: list[dict[str, str]]) -> list[ColumnForm]:
    count = len(columns) + SPARE_COLUMNS if data is None else sum(name.endswith("-content") for name in data)
    padded = [*columns, *[{}] * MOST_COLUMNS][: min(count, MOST_COLUMNS)]
    return [ColumnForm(data, number, column) for number, column in enumerate(padded, 1)]


def columns_in_order(rows: Iterable[ColumnForm]) -> list[dict[str, str]]:
    """A row that was given another's position takes that place, and the other makes room."""

    def place(row: ColumnForm) -> tuple[int, int]:
        position = row.number if row.cleaned_data["position"] is None else row.cleaned_data["position"]
        return position, (position > row.number) - (position < row.number)

    return [row.cleaned_data for row in sorted(rows, key=place) if row.cleaned_data["content"]]


class CodesForm(forms.Form):
    """The form that gives each rate its billing code.

    Fields are named after their rates, so a rate published while the page is open shifts nothing.
    """

    def __init__(self, data: QueryDict | None, layout: Layout, entries: Iterable[Entry]) -> None:
        super().__init__(data, auto_id=False)
        self.entries = list(entries)
        for entry in self.entries:
            code = layout.codes.get(entry.id, "")
            self.fields[f"code:{entry.id}"] = forms.CharField(
                required=False, initial=code, widget=forms.TextInput({"aria-label": f"Code of {entry.label}"})
            )
            self.fields[f"out:{entry.id}"] = forms.BooleanField(
                required=False,
                initial=code is None,
                widget=forms.CheckboxInput({"aria-label": f"Leave out {entry.label}"}),
            )

    def rows(self) -> Iterator[tuple[Entry, forms.BoundField, forms.BoundField]]:
        return ((entry, self[f"code:{entry.id}"], self[f"out:{entry.id}"]) for entry in self.entries)

    def clean(self) -> None:
        self.codes: dict[str, str | None] = {}
        for entry, code_field, out_field in self.rows():
            code, left_out = self.cleaned_data.get(code_field.name, ""), self.cleaned_data[out_field.name]
            try:
                check_text(code, "A code")
            except Refusal as refusal:
                self.add_error(code_field.name, str(refusal))
            if code and left_out:
                self.add_error(code_field.name, "Give it a code or leave it out, not both.")
            self.codes[entry.id] = None if left_out else code


class SheetForm(forms.Form):
    file = forms.FileField(label="Filled-in sheet", help_text="XLSX or CSV. A row with no code changes nothing.")


class DaysForm(forms.Form):
    first = forms.DateField(label="In force from")
    last = forms.DateField(label="To", required=False)
    by_batch = forms.BooleanField(label="For batch bills", required=False)

    def clean(self) -> dict[str, Any]:
        first, last = self.cleaned_data.get("first"), self.cleaned_data.get("last")
        if first and last and last < first:
            self.add_error("last", "This cannot be before the first day.")
        return self.cleaned_data

    @property
    def search(self) -> Search:
        return Search(self.cleaned_data["first"], self.cleaned_data["last"], by_batch=self.cleaned_data["by_batch"])
