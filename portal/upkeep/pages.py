"""The pages on which the installation's administrator watches it and sets it up."""

from django.conf import settings
from django.contrib import messages
from django.core.mail import send_mail
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from portal import clock
from portal.administration.access_export import access_as_csv
from portal.administration.sign_on import PROVIDER_ID
from portal.files.responses import download
from portal.operations.configuration import BackupPlan, save_configuration
from portal.refusal import Refusal
from portal.ui.forms import form_methods, posted, refusals_on
from portal.upkeep.backups import schedule
from portal.upkeep.forms import BackupForm, ConfigurationForm, MailForm, SignOnForm
from portal.upkeep.status import standings
from portal.utilities.access import SignedInRequest, installation_administrator
from portal.utilities.models import Utility


@installation_administrator
@require_safe
def status(request: SignedInRequest) -> HttpResponse:
    context = {"standings": standings(), "backup": schedule.backup_under_way(), "plan": BackupPlan.current()}
    return render(request, "operations/status.html", {"title": "Installation", **context})


@installation_administrator
@form_methods
def mail(request: SignedInRequest) -> HttpResponse:
    form = MailForm(posted(request))
    if "off" in request.POST:
        return _turn_off(request, form)
    if form.is_valid():
        with refusals_on(form):
            _save(request, form)
            _send_test_message(request)
            return redirect("operations:mail")
    return render(request, "operations/mail.html", {"title": "Mail", "form": form})


@installation_administrator
@form_methods
def backups(request: SignedInRequest) -> HttpResponse:
    form = BackupForm(posted(request))
    if "off" in request.POST:
        return _turn_off(request, form)
    if form.is_valid():
        with refusals_on(form):
            _save(request, form)
            schedule.queue_backup(actor=request.user)
            messages.success(request, "Saved. A first backup is being made.")
            return redirect("operations:status")
    return render(request, "operations/backups.html", {"title": "Backups", "form": form})


@installation_administrator
@require_POST
def back_up_now(request: SignedInRequest) -> HttpResponse:
    if not BackupPlan.current().is_set:
        raise Refusal("Choose a folder for backups first.")
    schedule.queue_backup(actor=request.user, with_trial=True)
    return redirect("operations:status")


@installation_administrator
@form_methods
def sign_on(request: SignedInRequest) -> HttpResponse:
    form = SignOnForm(posted(request))
    if "off" in request.POST:
        if strict := Utility.objects.filter(requires_single_sign_on=True).first():
            raise Refusal(f"{strict} requires single sign-on. Its administrator must first make it optional.")
        return _turn_off(request, form)
    if form.is_valid():
        with refusals_on(form):
            _save(request, form)
            messages.success(request, "Saved. The sign-in page now offers it; try it there before anyone requires it.")
            return redirect("operations:sign_on")
    callback = settings.BASE_URL + reverse("openid_connect_callback", args=[PROVIDER_ID])
    return render(request, "operations/sign_on.html", {"title": "Single sign-on", "form": form, "callback": callback})


@installation_administrator
@require_safe
def access(request: SignedInRequest) -> HttpResponseBase:
    return download(access_as_csv(None), name=f"rateleaf-access-{clock.today()}.csv")


def _save(request: SignedInRequest, form: ConfigurationForm) -> None:
    if not form.is_all_fixed:
        save_configuration(actor=request.user, chosen=form.chosen())


def _turn_off(request: SignedInRequest, form: ConfigurationForm) -> HttpResponse:
    save_configuration(actor=request.user, chosen=form.kind())
    messages.success(request, f"Turned off the {form.kind.title}.")
    return redirect("operations:status")


def _send_test_message(request: SignedInRequest) -> None:
    address = request.user.email
    body = f"This is a test from Rateleaf at {settings.BASE_URL}. Reminders and invitations will arrive as this did."
    try:
        sent = send_mail("[Rateleaf] Test message", body, None, [address])
    except OSError as fault:
        messages.error(request, f"The settings are saved, but the test message was not sent. {fault}")
    else:
        if sent:
            messages.success(request, f"The mail server took a test message for {address}. Check that it arrives.")
        else:
            messages.warning(request, "Saved. Your account has no email address, so no test message was sent.")
