from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST, require_safe

from portal.tokens.forms import TokenForm
from portal.tokens.services import hand_over_token, issue_token, revoke_token
from portal.ui.forms import form_methods, posted, refusals_on
from portal.ui.pagination import paginate
from portal.ui.repeats import only_once
from portal.utilities.access import EDITORS, MEMBERS, UtilityRequest, allow


@allow(*MEMBERS)
@require_safe
def token_list(request: UtilityRequest, slug: str) -> HttpResponse:
    page = paginate(request, request.utility.tokens.select_related("issued_by"))
    return render(request, "tokens/list.html", {"title": "API tokens", "page": page})


@allow(*EDITORS)
@form_methods
def issue(request: UtilityRequest, slug: str) -> HttpResponse:
    form = TokenForm(posted(request), request.membership.roles)
    if form.is_valid():
        with refusals_on(form), only_once(request, "token"):
            token, secret = issue_token(utility=request.utility, actor=request.user, **form.cleaned_data)
            # No redirect: that would mean keeping the secret in the session.
            return render(request, "tokens/issued.html", {"title": "Copy your token", "token": token, "secret": secret})
    return render(request, "tokens/issue.html", {"title": "Issue a token", "form": form})


@allow(*EDITORS)
@require_POST
def hand_over(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    token = get_object_or_404(request.utility.tokens, pk=pk)
    hand_over_token(token=token, actor=request.user)
    messages.success(request, f"“{token}” now belongs to {request.utility}.")
    return redirect("tokens:list", slug)


# An auditor may revoke a calendar token of their own.
@allow(*MEMBERS, post=MEMBERS)
@require_POST
def revoke(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    token = get_object_or_404(request.utility.tokens, pk=pk)
    revoke_token(token=token, actor=request.user)
    messages.success(request, f"Revoked “{token}”.")
    return redirect("tokens:list", slug)
