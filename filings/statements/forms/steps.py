"""The forms that take a filing from its period to its approval."""

from datetime import date
from typing import Any

from django import forms

from calculations.engine.months import Month, long_date
from filings.statements.concerns import points_to_explain
from filings.statements.corrections import estimate_overcollection, overcollection_text
from filings.statements.models import Filing
from filings.statements.notice import Schedule, is_before_go_live, schedule_of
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
        schedule, today = schedule_of(filing), clock.today()
        history = filing.type.filed and is_before_go_live(filing.utility, schedule.start)
        lawful = schedule.first_lawful(today)
        self.obstacle = _no_lawful_date(schedule, today) if filing.type.filed and not (history or lawful) else ""
        self.initial["effective"] = schedule.start if history else lawful or schedule.start
        if ordered := [day for day in schedule.ordered if not schedule.objection(day, today)]:
            self.initial["effective"] = ordered[-1]
        if not history:
            self.fields["effective"].help_text = _about_the_date(schedule, lawful)
        # A period that began before go-live may still be corrected for its remaining days.
        self.fields["really_filed_on"].required = schedule.earliest_effective(today) > schedule.end
        wanted = {"effective": filing.type.filed, "really_filed_on": history, "reason": filing.corrects_id}
        wanted["overcollected"] = filing.corrects_id and filing.type.filed
        self._keep_what_was_typed(filing)
        if wanted["overcollected"]:
            self.fields["overcollected"].help_text = f"Negative if under-collected. {self._about_the_dollars(filing)}"
        # A correction's own reason explains it.
        if not filing.corrects_id and points_to_explain(filing):
            self.fields["comment"] = comment_field("Explain the absent lines or large moves above", required=True)
            self.fields["comment"].help_text = "The supervisor reads this before approving, and it stays on the record."
        for name in (name for name, is_wanted in wanted.items() if not is_wanted):
            del self.fields[name]

    def _keep_what_was_typed(self, filing: Filing) -> None:
        """Fill the form with what the filing holds.

        A filing that was returned is submitted again from where it stood.
        """
        typed = {"effective": filing.effective, "really_filed_on": filing.really_filed_on, "reason": filing.reason}
        if filing.overcollected and not filing.overcollected_is_estimate:
            typed["overcollected"] = filing.overcollected
        self.initial.update({name: value for name, value in typed.items() if value})

    def _about_the_dollars(self, filing: Filing) -> str:
        estimate = estimate_overcollection(filing, self.initial["effective"])
        if not estimate:
            return "Take it from billing."
        shown = (
            "" if "overcollected" in self.initial else f" With the date first shown, {overcollection_text(estimate)}."
        )
        return f"Leave it empty for an estimate on forecast sales.{shown}"


def _about_the_date(schedule: Schedule, lawful: date | None) -> str:
    sentences = []
    if schedule.batch_term and schedule.calendar_start:
        sentences.append(
            f"Batch bills start no sooner than {long_date(schedule.batch_term.start)}, and calendar-month bills no "
            f"sooner than {long_date(schedule.calendar_start)}."
        )
    if lawful and lawful != schedule.start:
        cause = " ".join(map(str, schedule.stops)) or f"The notice for {long_date(schedule.start)} has run out."
        sentences.append(f"{cause} Filed today, the earliest lawful date is {long_date(lawful)}.")
    return " ".join(sentences)


def _no_lawful_date(schedule: Schedule, today: date) -> str:
    """Why no date can be offered, and the way on."""
    if today > schedule.end:
        return f"This period's rates ended on {long_date(schedule.end)}, and a statement cannot reach into the past."
    if schedule.stops:
        cause = " ".join(map(str, schedule.stops))
    elif schedule.earliest_effective(today) > schedule.end:
        cause = f"These rates end on {long_date(schedule.end)}, before {schedule.notice.phrase} can run."
    else:
        cause = f"This statement takes effect on {long_date(schedule.start)}, and the notice for that has run out."
    return (
        f"{cause} It now needs a Commission order that sets its date. "
        "Record that order, and submit it once a second person has approved the record."
    )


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
