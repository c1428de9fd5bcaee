from django.contrib import messages
from django.forms.models import model_to_dict
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from portal import clock
from portal.administration import services
from portal.administration.forms import GoLiveForm, NewUtilityForm, StatementDetailsForm
from portal.ui.forms import form_methods, posted, refusals_on
from portal.utilities.access import (
    ADMINISTRATORS,
    MEMBERS,
    SignedInRequest,
    UtilityRequest,
    allow,
    installation_administrator,
)
from portal.utilities.selectors import members_of


@installation_administrator
@form_methods
def create(request: SignedInRequest) -> HttpResponse:
    form = NewUtilityForm(posted(request))
    if form.is_valid():
        with refusals_on(form):
            utility = services.create_utility(actor=request.user, **form.cleaned_data)
            messages.success(request, f"Created {utility}. You are its administrator.")
            return redirect("setup:start", utility.slug)
    return render(request, "utilities/create.html", {"title": "Add a utility", "form": form})


@allow(*MEMBERS, post=ADMINISTRATORS)
@form_methods
def utility_settings(request: UtilityRequest, slug: str) -> HttpResponse:
    utility = request.utility
    form = StatementDetailsForm(posted(request), initial=model_to_dict(utility, services.STATEMENT_DETAILS))
    if form.is_valid():
        with refusals_on(form):
            services.change_statement_details(utility=utility, actor=request.user, **form.cleaned_data)
            messages.success(request, "Saved. Statements already approved keep the details that they had.")
            return redirect("utilities:settings", slug)
    context = {
        "title": "Settings",
        "form": form,
        "go_live_form": GoLiveForm(initial={"day": clock.today()}),
        "without_codes": members_of(utility).filter(has_two_factor=False).count(),  # type: ignore[misc]
    }
    return render(request, "utilities/settings.html", context)


@allow(*ADMINISTRATORS)
@require_POST
def go_live(request: UtilityRequest, slug: str) -> HttpResponse:
    form = GoLiveForm(request.POST)
    if form.is_valid():
        services.set_go_live(utility=request.utility, actor=request.user, day=form.cleaned_data["day"])
        messages.success(request, "The go-live date is set.")
    else:
        messages.error(request, "Give the go-live date as year-month-day, such as 2026-01-31.")
    return redirect("utilities:settings", slug)


@allow(*ADMINISTRATORS)
@require_POST
def two_factor(request: UtilityRequest, slug: str) -> HttpResponse:
    # Only an explicit "no" relaxes the rule.
    required = request.POST.get("required") != "no"
    services.set_two_factor_rule(utility=request.utility, actor=request.user, required=required)
    messages.success(request, f"Two-factor codes are now {'required' if required else 'optional'}.")
    return redirect("utilities:settings", slug)
