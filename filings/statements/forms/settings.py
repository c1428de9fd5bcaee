"""An administrator's forms for a type of statement."""

from typing import Any

from django import forms

from filings.statements.models import Wording


class NumberingForm(forms.Form):
    series = forms.ChoiceField()
    number = forms.IntegerField(label="Number of the first statement made here", min_value=1, max_value=999_999)

    def __init__(self, series: list[str], *args: Any, codes: dict[str, str] | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        choices = [(each, (codes or {}).get(each, each)) for each in series]
        self.fields["series"] = forms.ChoiceField(label="Statement type", choices=choices)


def _lines(label: str, help_text: str, rows: int, most: int) -> forms.CharField:
    widget = forms.Textarea({"rows": rows})
    return forms.CharField(label=label, help_text=help_text, required=False, max_length=most, widget=widget)


class WordingForm(forms.Form):
    code = forms.CharField(
        label="Type code",
        max_length=20,
        help_text="As your tariff has it, such as SC. Numbers run on from the last statement if you change it.",
    )
    rule = forms.CharField(
        label="Rule", required=False, max_length=200, help_text="Printed under the title, such as Rule No. 46."
    )
    order_line = _lines(
        "Order complied with",
        "Printed in the head of every page, such as: Issued in compliance with the Order in Case 15-E-0302.",
        2,
        400,
    )
    notes = _lines("Your own notes", "Printed after the rates, one note on each line.", 4, 4000)
    figures = forms.MultipleChoiceField(
        label="Supporting figures to print",
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="16 NYCRR 720-6.2 asks a fuel adjustment to show its base cost and its present average cost.",
    )
    filed_with = forms.CharField(
        label="Filed with",
        required=False,
        max_length=120,
        help_text="Such as the New York Power Authority. Leave it empty for the Public Service Commission.",
    )
    address = _lines("Addressee of the letter", "Line by line. Leave it empty for the Commission's Secretary.", 4, 600)

    def __init__(self, wording: Wording, labels: dict[str, set[str]], *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._labels, self._left_out, figures = labels, set(wording.left_out), self.fields["figures"]
        assert isinstance(figures, forms.ChoiceField)
        figures.choices = [(label, label) for label in labels]
        if not labels:
            del self.fields["figures"]
        self.initial = {name: getattr(wording, name, "") for name in self.fields}
        printed = [label for label, marks in labels.items() if marks.isdisjoint(wording.left_out)]
        self.initial |= {"code": wording.printed_code, "figures": printed}

    def clean(self) -> dict[str, Any]:
        chosen = self.cleaned_data.pop("figures", [])
        left_out = self._left_out.union(*self._labels.values()).difference(*(self._labels[each] for each in chosen))
        return self.cleaned_data | {"left_out": sorted(left_out)}
