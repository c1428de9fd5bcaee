from allauth.socialaccount.providers.openid_connect import views as allauth_views
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_GET, require_POST
from requests import RequestException

from portal.administration import services
from portal.administration.sign_on import came_by_sign_on, failure_page
from portal.refusal import Refusal
from portal.utilities.access import ADMINISTRATORS, UtilityRequest, allow, public


@public
@require_GET
def begin(request: HttpRequest, provider_id: str) -> HttpResponse:
    try:
        return allauth_views.login(request, provider_id)
    except (RequestException, KeyError):
        return failure_page(request, "The provider cannot be reached just now. Try again in a few minutes.")


@public
@require_GET
def finish(request: HttpRequest, provider_id: str) -> HttpResponse:
    try:
        return allauth_views.callback(request, provider_id)
    except (RequestException, KeyError):
        return failure_page(request, "The provider did not answer as it should. Try again in a few minutes.")


@allow(*ADMINISTRATORS)
@require_POST
def set_rule(request: UtilityRequest, slug: str) -> HttpResponse:
    # Only an explicit "no" relaxes the rule.
    required = request.POST.get("required") != "no"
    if required and not came_by_sign_on(request):
        raise Refusal("Sign out and sign in with single sign-on first, so that requiring it cannot shut you out.")
    services.set_single_sign_on_rule(utility=request.utility, actor=request.user, required=required)
    messages.success(request, f"Single sign-on is now {'required' if required else 'optional'}.")
    return redirect("utilities:settings", slug)
