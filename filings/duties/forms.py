from typing import Any

from django import forms

from calculations.tariffs.selectors import enabled_mechanisms
from filings.duties.models import Assignment
from portal.administration.role_changes import SENIOR_ROLES
from portal.utilities.access import PREPARERS, SUPERVISORS
from portal.utilities.models import Membership, User
from portal.utilities.selectors import people_with


def _people(help_text: str) -> forms.ModelMultipleChoiceField:
    widget = forms.CheckboxSelectMultiple
    return forms.ModelMultipleChoiceField(User.objects.none(), required=False, widget=widget, help_text=help_text)


def _reason() -> forms.CharField:
    return forms.CharField(max_length=500, required=False, help_text="For the second person, and the audit record.")


class AssignmentForm(forms.Form):
    owner = forms.ModelChoiceField(
        User.objects.none(),
        required=False,
        empty_label="Nobody",
        help_text="Is named on the overview and gets the reminders. Other staff can still prepare it.",
    )
    needs_review = forms.BooleanField(label="A reviewer must pass it before it is approved", required=False)
    reviewers = _people("Ticking anyone requires a review. With none ticked, any staff or supervisor can review.")
    approvers = _people("With none ticked, any supervisor can approve.")
    second_signature_above = forms.DecimalField(
        label="Second signature above, in dollars",
        required=False,
        min_value=0,
        max_digits=14,
        decimal_places=2,
        help_text="Two approvers sign when its rates would collect and credit more than this in their period, "
        "or when Rateleaf holds no sales by which to tell.",
    )
    reason = _reason()

    def __init__(self, data: Any, standing: Assignment) -> None:
        shown = ("owner", "needs_review", "reviewers", "approvers", "second_signature_above")
        super().__init__(data, initial={name: getattr(standing, name) for name in shown})
        for name, roles in (("owner", PREPARERS), ("reviewers", PREPARERS), ("approvers", SUPERVISORS)):
            self.fields[name].queryset = people_with(standing.utility, roles)  # type: ignore[attr-defined]


class DeputyForm(forms.Form):
    person = forms.ModelChoiceField(User.objects.none(), label="Who will be away", empty_label="Choose someone")
    deputy = forms.ModelChoiceField(
        User.objects.none(), empty_label="Choose someone", help_text="An approver's deputy must be a supervisor."
    )
    first_day = forms.DateField()
    last_day = forms.DateField()
    mechanism = forms.ChoiceField(label="For", required=False)
    reason = _reason()

    def __init__(self, data: Any, member: Membership) -> None:
        super().__init__(data, initial={"person": member.user_id})
        people = people_with(member.utility, PREPARERS)
        away = people if member.holds(SENIOR_ROLES) else people.filter(pk=member.user_id)
        used = [(each.name, each.title) for each in enabled_mechanisms(member.utility)]
        self.fields["person"].queryset = away  # type: ignore[attr-defined]
        self.fields["deputy"].queryset = people  # type: ignore[attr-defined]
        self.fields["mechanism"].choices = [("", "Every mechanism"), *used]  # type: ignore[attr-defined]
