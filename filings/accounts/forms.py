import re
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Any

from django import forms

from calculations.engine.months import Month
from filings.accounts.adjustments import open_months
from filings.accounts.declared import Declared, last_ended
from filings.accounts.files import CONTENTS
from filings.accounts.models import Adjustment, Book, JournalLayout
from filings.accounts.trial_balance import balance_in
from filings.exports.columns import DATE_FORMATS, FIXED_TEXT
from filings.exports.models import Layout
from filings.statements.forms.records import FormWithFile
from filings.statements.forms.steps import comment_field
from filings.statements.models import Filing
from portal.refusal import Refusal

MOST_COLUMNS = 10
_YEARS_BACK = 10


class DollarsField(forms.DecimalField):
    """Whole cents, typed as a ledger prints them: with commas, a dollar sign, or brackets for a negative."""

    def __init__(self, **options: Any) -> None:
        widget = forms.TextInput({"autocomplete": "off"})
        super().__init__(max_digits=16, decimal_places=2, widget=widget, **options)

    def to_python(self, value: Any) -> Decimal | None:  # type: ignore[override]
        text = re.sub(r"^\((.*)\)$", r"-\1", re.sub(r"[$\s]", "", str(value or "")).replace("−", "-"))
        if text and not re.fullmatch(r"-?([0-9]+|[0-9]{1,3}(,[0-9]{3})+|(?=\.))(\.[0-9]+)?", text):
            raise forms.ValidationError("Type dollars and cents, like 1,250.00 or -300.")
        return super().to_python(text.replace(",", ""))


def _month_field(label: str, months: Iterable[Month], initial: Month, help_text: str = "") -> forms.Field:
    choices = [(str(month), month.label) for month in sorted(months, reverse=True)]
    return forms.TypedChoiceField(
        label=label, choices=choices, coerce=Month.parse, initial=str(initial), help_text=help_text
    )


class OpeningForm(forms.Form):
    def __init__(self, data: Any, keys: Sequence[str]) -> None:
        super().__init__(data)
        self._keys, now = keys, last_ended() + 1
        self.fields["month"] = _month_field("First month", (now - 12 * _YEARS_BACK).through(now + 12), now)
        for place, key in enumerate(keys):
            self.fields[f"balance{place}"] = DollarsField(
                label=f"Opening balance, {key}" if key else "Opening balance",
                help_text=""
                if place
                else "Dollars that customers owed as that month began. Negative if you owed them.",
            )

    def balances(self) -> dict[str, Decimal]:
        return {key: self.cleaned_data[f"balance{place}"] for place, key in enumerate(self._keys)}


class AdjustmentForm(FormWithFile):
    """The form for an adjustment. With a `filing`, it is for what that statement collected too much or too little."""

    file_field = "evidence"
    kind = forms.ChoiceField(
        label="What it is",
        choices=[(kind.value, kind.label) for kind in (Adjustment.Kind.ORDER, Adjustment.Kind.OTHER)],
        widget=forms.RadioSelect,
    )
    case_number = forms.CharField(max_length=20, required=False, help_text="For an order, such as 15-E-0302.")
    month = forms.Field()
    key = forms.Field()
    sign = forms.TypedChoiceField(
        label="Which way it goes",
        choices=[("-1", "Customers owe less: a refund or write-off"), ("1", "Customers owe more")],
        coerce=int,
        widget=forms.RadioSelect,
    )
    amount = DollarsField(label="Amount in dollars", min_value=Decimal("0.01"))
    reason = comment_field("Reason", required=True)
    evidence = forms.FileField(widget=forms.FileInput, help_text="The order as a PDF, or the paper on which it rests.")

    def __init__(self, data: Any, files: Any, declared: Declared, book: Book, filing: Filing | None) -> None:
        super().__init__(data, files)
        if not (months := open_months(book)):
            raise Refusal("The account is still being worked out. Try again in a moment.")
        self.filing, usual = filing, max(months[0], last_ended())
        self.fields["month"] = _month_field("Month to post it in", months, usual)
        if declared.account.key:
            choices = [("", "Choose one"), *((key, key) for key in declared.keys(usual))]
            self.fields["key"] = forms.ChoiceField(label="Whose balance it changes", choices=choices)
        else:
            del self.fields["key"]
        if filing:
            del self.fields["kind"], self.fields["case_number"]
            self.fields["evidence"].required = False
            if not self._kept:
                self.fields["evidence"].help_text = "Any working, beside the statement itself."
            if over := Decimal(filing.overcollected or 0):
                self.initial.update(sign="-1" if over > 0 else "1", amount=abs(over), reason=filing.reason)

    def arguments(self) -> dict[str, Any]:
        given = {"kind": Adjustment.Kind.CORRECTION, "filing": self.filing, **self.cleaned_data}
        given["amount"] *= given.pop("sign")
        return given


class CloseForm(FormWithFile):
    file_field = "report"
    seen = forms.CharField(widget=forms.HiddenInput)
    ledger_balance = DollarsField(
        label="General ledger's balance",
        required=False,
        help_text="Positive for a debit balance, negative for a credit. Leave it empty to take it from the report.",
    )
    report = forms.FileField(
        label="Trial balance or ledger report",
        required=False,
        widget=forms.FileInput,
        help_text="It is kept with the close. The balance can be read from a CSV or Excel file.",
    )
    entry_in_ledger = forms.TypedChoiceField(
        label="That balance is",
        choices=[("before", "Before this month's entry is posted"), ("after", "After it is posted")],
        coerce="after".__eq__,
        initial="before",
        widget=forms.RadioSelect,
    )
    explanation = comment_field("Explanation of any difference")

    def __init__(self, data: Any, files: Any, book: Book, seen: str) -> None:
        super().__init__(data, files, initial={"seen": seen})
        self._number = book.ledger_accounts.get("balance", "")

    def clean(self) -> dict[str, Any]:
        given = super().clean()
        if given.get("ledger_balance") is None and not self.errors:
            try:
                if not given["report"]:
                    raise Refusal("Type the general ledger's balance, or attach a report that gives it.")
                given["ledger_balance"] = balance_in(given["report"], self._number)
            except Refusal as refusal:
                self.add_error("ledger_balance", str(refusal))
        return given

    def show_again(self, seen: str) -> None:
        """Keep the file, and take it that the person now sees these figures."""
        self.keep_file()
        self.data = {**dict(self.data.items()), "seen": seen}


def _number(label: str, help_text: str) -> forms.CharField:
    return forms.CharField(label=label, max_length=60, help_text=help_text)


class LedgerAccountsForm(forms.Form):
    balance = _number("The balance", "The deferral account, which holds what customers owe or are owed.")
    owed = _number("What is owed", "Credited as costs or a shortfall are deferred.")
    billed = _number("What is billed", "Debited as bills collect them. It may be the same account.")
    adjustment = _number("Adjustments", "The other side of refunds, write-offs and corrections.")
    interest = _number(
        "Interest", "The other side of any interest. If the account bears none, repeat the number above."
    )
    close_day = forms.IntegerField(
        label="Day of the next month by which you close", min_value=1, max_value=28, help_text="For the calendar."
    )


class JournalLayoutForm(forms.Form):
    file_type = forms.ChoiceField(label="Kind of file", choices=Layout.FileType.choices)
    date_format = forms.ChoiceField(choices=[(name, name) for name in DATE_FORMATS])
    headings = forms.BooleanField(label="Begin a text file with a row of headings", required=False)

    def __init__(self, data: Any, layout: JournalLayout) -> None:
        initial = {name: getattr(layout, name) for name in self.base_fields}
        for place, column in enumerate(layout.columns):
            initial |= {f"{name}{place}": value for name, value in column.items()}
        super().__init__(data, initial=initial)
        choices = [("", "Not used"), *((name, content.label) for name, content in CONTENTS.items())]
        for place in range(MOST_COLUMNS):
            select = forms.Select({"aria-label": f"Content of column {place + 1}"})
            self.fields[f"content{place}"] = forms.ChoiceField(choices=choices, required=False, widget=select)
            for name, words in (("heading", "Heading"), ("text", "Fixed text")):
                box = forms.TextInput({"aria-label": f"{words} of column {place + 1}"})
                self.fields[f"{name}{place}"] = forms.CharField(max_length=60, required=False, widget=box)

    def grid(self) -> Iterator[list[forms.BoundField]]:
        return ([self[f"{name}{place}"] for name in ("content", "heading", "text")] for place in range(MOST_COLUMNS))

    def arguments(self) -> dict[str, Any]:
        typed = ([self.cleaned_data[field.name] for field in row] for row in self.grid())
        columns = [
            {"content": content, "heading": heading or CONTENTS[content].label, "text": text * (content == FIXED_TEXT)}
            for content, heading, text in typed
            if content
        ]
        return {**{name: self.cleaned_data[name] for name in self.base_fields}, "columns": columns}
