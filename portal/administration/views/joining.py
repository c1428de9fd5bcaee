"""The two ways in which an account comes to be: the first run, and an invitation."""

from allauth.account.utils import perform_login
from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from portal.administration.first_run import create_first_administrator, opens_first_run
from portal.administration.forms import AccountForm
from portal.administration.invitations import accept_invitation, account_invited, open_invitation
from portal.ui.forms import form_methods, posted, refusals_on
from portal.utilities.access import public
from portal.utilities.models import Invitation, User


@public
@form_methods
def first_run(request: HttpRequest, key: str) -> HttpResponse:
    if not opens_first_run(key):
        return _dead_link(request, "It is mistyped, or the administrator has already been created.")
    form = AccountForm(posted(request))
    if form.is_valid():
        with refusals_on(form):
            create_first_administrator(key=key, user=form.save(commit=False))
            return perform_login(request, form.instance, redirect_url=reverse("utilities:create"))
    return render(request, "utilities/first_run.html", {"title": "Create the administrator", "form": form})


@public
@form_methods
def join(request: HttpRequest, secret: str) -> HttpResponse:
    invitation = open_invitation(secret)
    if invitation is None:
        return _dead_link(request, "It has been used, cancelled or has expired. Ask for a new invitation.")
    account = account_invited(invitation)
    context: dict[str, object] = {"title": f"Join {invitation.utility}", "invitation": invitation}
    if request.user.is_authenticated and request.user != account:
        return render(request, "utilities/join.html", {**context, "is_someone_else": True}, status=403)
    if account is None:
        context["form"] = form = AccountForm(posted(request), email=invitation.email)
        if form.is_valid():
            with refusals_on(form):
                front_page = _accept(request, invitation, form.save(commit=False))
                return perform_login(request, form.instance, redirect_url=front_page)
    elif not request.user.is_authenticated:
        # The link alone never opens an existing account: whoever invited may have seen it.
        messages.info(request, f"Sign in as {invitation.email} to join {invitation.utility}.")
        return redirect_to_login(request.path)
    elif request.method == "POST":
        return redirect(_accept(request, invitation, account))
    return render(request, "utilities/join.html", context)


def _accept(request: HttpRequest, invitation: Invitation, user: User) -> str:
    membership = accept_invitation(invitation=invitation, user=user)
    messages.success(request, f"You have joined {invitation.utility} as {membership.roles_text}.")
    return invitation.utility.get_absolute_url()


def _dead_link(request: HttpRequest, advice: str) -> HttpResponse:
    return render(request, "errors/error.html", {"title": "This link does not work", "advice": advice}, status=404)
