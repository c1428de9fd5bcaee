from typing import Any

from django import forms

from calculations.engine.months import Month, long_date
from filings.statements.corrections import estimate_overcollection, overcollection_text
from filings.statements.models import Filing, Order
from filings.statements.notice import is_before_go_live, schedule_of
from portal import clock


def comment_field(label: str = "Comment", *, required: bool = False) -> forms.CharField:
    return forms.CharField(label=label, required=required, max_length=4000, widget=forms.Textarea({"rows": 2}))


class PeriodForm(forms.Form):
    kind = forms.ChoiceField(label="Statement or release")
    period = forms.CharField(widget=forms.TextInput({"type": "month", "placeholder": "2025-01"}))

    def __init__(self, kinds: dict[str, str], *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["kind"] = forms.ChoiceField(label="Statement or release", choices=list(kinds.items()))

    def clean_period(self) -> Month:
        try:
            return Month.parse(self.cleaned_data["period"])
        except ValueError as error:
            raise forms.ValidationError(f"{error}.") from None


class SubmitForm(forms.Form):
    prefix = "submit"
    effective = forms.DateField(label="Effective date")
    really_filed_on = forms.DateField(
        label="Date on which it was really filed",
        help_text="This period is before the go-live date, so it is recorded as history, entered afterwards.",
    )
    reason = comment_field("Reason for the correction", required=True)
    overcollected = forms.DecimalField(
        label="Dollars over-collected until then", required=False, max_digits=16, decimal_places=2, localize=True
    )
    comment = comment_field("Note for the supervisor")

    def __init__(self, filing: Filing, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        schedule = schedule_of(filing)
        history = filing.type.filed and is_before_go_live(filing.utility, schedule.start)
        earliest = schedule.earliest_effective(clock.today())
        late = not history and schedule.start < earliest <= schedule.end
        self.initial["effective"] = earliest if late else schedule.start
        if ordered := [day for day in schedule.ordered if day >= earliest]:
            self.initial["effective"] = ordered[-1]
        if late:
            self.fields["effective"].help_text = (
                f"The notice for {long_date(schedule.start)} has run out. "
                f"Filed today, the earliest lawful date is {long_date(earliest)}."
            )
        # A period that began before go-live may still be corrected for its remaining days.
        self.fields["really_filed_on"].required = earliest > schedule.end
        wanted = {"effective": filing.type.filed, "really_filed_on": history, "reason": filing.corrects_id}
        wanted["overcollected"] = filing.corrects_id and filing.type.filed
        if wanted["overcollected"]:
            estimate = estimate_overcollection(filing, self.initial["effective"])
            self.fields["overcollected"].help_text = "Negative if under-collected. " + (
                "Leave it empty for an estimate on forecast sales. "
                f"With the date first shown, {overcollection_text(estimate)}."
                if estimate
                else "Take it from billing."
            )
        for name in (name for name, is_wanted in wanted.items() if not is_wanted):
            del self.fields[name]


class ApproveForm(forms.Form):
    prefix = "approve"
    reviewed = forms.CharField(widget=forms.HiddenInput)
    acknowledged = forms.BooleanField()

    def __init__(self, concerns: int, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        points = "the point" if concerns == 1 else f"all {concerns} points"
        self.fields["acknowledged"].label = f"I have read and acknowledge {points} listed for my attention"
        if not concerns:
            del self.fields["acknowledged"]


class ReturnForm(forms.Form):
    prefix = "return"
    comment = comment_field("What should staff mend?", required=True)


class WithdrawForm(forms.Form):
    prefix = "withdraw"
    comment = comment_field("Why it is withdrawn")


class CommentForm(forms.Form):
    prefix = "note"
    comment = comment_field("Add a comment", required=True)


class RecordFilingForm(forms.Form):
    prefix = "filed"
    filed_on = forms.DateField(label="Filing date")
    submission_id = forms.CharField(
        label="Submission ID",
        max_length=20,
        widget=forms.TextInput({"inputmode": "numeric", "autocomplete": "off"}),
        help_text="The number that the Electronic Tariff System gave you.",
    )
    receipt = forms.FileField(required=False)

    def __init__(self, *args: Any, filing: Filing | None = None, **options: Any) -> None:
        super().__init__(*args, **options)
        if filing and any(run.outdated for run in filing.current_runs):
            # What the Commission already has is on file whatever we now think of it, so it must still be recorded.
            self.fields["already_sent"] = forms.BooleanField(
                label="It was sent to the Commission before the formula changed",
                help_text="If it was not, do not file it: withdraw it and calculate again.",
                error_messages={"required": "Its formula has changed, so it must be withdrawn and calculated again."},
            )

    def clean(self) -> None:
        self.cleaned_data.pop("already_sent", None)


class OrderForm(forms.Form):
    kind = forms.ChoiceField()
    case_number = forms.CharField(max_length=20, help_text="Such as 15-E-0302.")
    issued_on = forms.DateField(label="Date of the order")
    file = forms.FileField(label="The order, as a PDF", widget=forms.FileInput({"accept": ".pdf"}))
    day = forms.DateField(
        label="Date that it sets",
        required=False,
        help_text="The new effective date, or a suspension's first day. A rejection has none. "
        "To end a suspension, record a postponement to the day on which the rates resume.",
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


class NumberingForm(forms.Form):
    series = forms.ChoiceField()
    number = forms.IntegerField(label="Number of the first statement made here", min_value=1, max_value=999_999)

    def __init__(self, series: list[str], *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["series"] = forms.ChoiceField(label="Statement type", choices=[(each, each) for each in series])
