from typing import Any

from django import forms
from django.contrib.auth.forms import UserCreationForm
from django.core.validators import RegexValidator
from django.utils.text import slugify

from portal.administration.classes import LONGEST_NAME
from portal.codes import code_key
from portal.utilities.models import Role, ServiceClass, User

ROLE_CHOICES = [
    (Role.STAFF, "Staff: uploads data, computes rates, submits and files"),
    (Role.SUPERVISOR, "Supervisor: does the same, and approves other people's work"),
    (Role.AUDITOR, "Auditor: reads and comments, and changes nothing"),
    (Role.ADMINISTRATOR, "Administrator: manages members and settings"),
]


class AccountForm(UserCreationForm):
    """A new account. An invitation fixes its email address."""

    first_name = forms.CharField(max_length=150, widget=forms.TextInput({"autocomplete": "given-name"}))
    last_name = forms.CharField(max_length=150, widget=forms.TextInput({"autocomplete": "family-name"}))
    email = forms.EmailField(max_length=254)

    class Meta(UserCreationForm.Meta):
        model = User
        fields = ("first_name", "last_name", "email", "username")

    def __init__(self, data: Any = None, *, email: str = "") -> None:
        super().__init__(data, initial={"email": email})
        self.fields["email"].disabled = bool(email)
        username = self.fields["username"]
        username.widget.attrs.pop("autofocus", None)
        username.help_text = "Letters, digits, dots, hyphens and underscores."
        # With an @, one person's username could pass for another's email at sign-in.
        username.validators.append(RegexValidator("@", "A username cannot contain @.", inverse_match=True))
        self.fields["password1"].help_text = "At least 12 characters, and not a common one. A few words work well."
        self.fields["password2"].label, self.fields["password2"].help_text = "Password again", ""

    def clean_email(self) -> str:
        return self.cleaned_data["email"].lower()


class StatementDetailsForm(forms.Form):
    name = forms.CharField(label="Company name", max_length=200, help_text="As it stands on your tariff.")
    schedule = forms.CharField(max_length=200, help_text="Such as P.S.C. No. 1 - Electricity.")
    officer_name = forms.CharField(label="Issuing officer", max_length=200)
    officer_title = forms.CharField(label="Officer's title", max_length=200)
    officer_address = forms.CharField(label="Officer's address", max_length=300)


class NewUtilityForm(StatementDetailsForm):
    slug = forms.SlugField(
        label="Short name",
        max_length=50,
        required=False,
        help_text="Part of every page's and API address, and never changed. Left empty, it is made from the name.",
    )

    def clean_slug(self) -> str:
        slug = slugify(self.cleaned_data["slug"] or self.cleaned_data.get("name", ""))[:50].strip("-")
        if not slug and "name" in self.cleaned_data:
            raise forms.ValidationError("Give a short name of letters, digits and hyphens.")
        return slug


class GoLiveForm(forms.Form):
    day = forms.DateField(label="Go-live date", help_text="Today or earlier. It cannot be changed afterwards.")


class RoleForm(forms.Form):
    role = forms.MultipleChoiceField(
        label="Roles",
        choices=ROLE_CHOICES,
        widget=forms.CheckboxSelectMultiple,
        help_text="One person can hold several. No role lets anyone approve their own work.",
        error_messages={"required": "Tick at least one role."},
    )


class InvitationForm(RoleForm):
    email = forms.EmailField(max_length=254)
    field_order = ["email", "role"]


class ClassListForm(forms.Form):
    classes = forms.CharField(
        label="Codes and names",
        strip=False,
        max_length=50_000,
        widget=forms.Textarea({"rows": 6, "placeholder": "1, Residential\n2, General Service"}),
        help_text="One class a line: its code, a comma, its name. You can paste two columns from a spreadsheet.",
    )


class ClassNameForm(forms.Form):
    name = forms.CharField(max_length=LONGEST_NAME)


class ClassRemovalForm(forms.Form):
    reason = forms.CharField(max_length=500, help_text="Kept in the audit record. Name the order or leaf, if any.")
    code = forms.CharField(label="Type the class's code to confirm")

    def __init__(self, data: Any, service_class: ServiceClass) -> None:
        super().__init__(data)
        self.service_class = service_class

    def clean_code(self) -> str:
        if code_key(self.cleaned_data["code"]) != self.service_class.key:
            raise forms.ValidationError(f"This page removes class {self.service_class.code}. Type that code.")
        return self.cleaned_data["code"]
