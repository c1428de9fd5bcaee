import json

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.template.defaultfilters import pluralize
from django.views.decorators.http import require_POST, require_safe

from filings.webhooks import services
from filings.webhooks.forms import EndpointForm
from filings.webhooks.models import Endpoint
from filings.webhooks.selectors import endpoints_of, message_log
from portal.ui.forms import form_methods, posted, refusals_on
from portal.ui.pagination import paginate
from portal.ui.repeats import only_once
from portal.utilities.access import ADMINISTRATORS, EDITORS, MEMBERS, UtilityRequest, allow


def _endpoint(request: UtilityRequest, pk: int) -> Endpoint:
    return get_object_or_404(request.utility.webhook_endpoints, pk=pk, removed=False)


def _show_secret(request: UtilityRequest, endpoint: Endpoint) -> HttpResponse:
    response = render(request, "webhooks/secret.html", {"title": "Copy the signing secret", "endpoint": endpoint})
    response["Cache-Control"] = "no-store"
    return response


@allow(*MEMBERS)
@require_safe
def overview(request: UtilityRequest, slug: str) -> HttpResponse:
    undelivered = "undelivered" in request.GET
    context = {
        "title": "Webhooks",
        "endpoints": list(endpoints_of(request.utility)),
        "undelivered": undelivered,
        "page": paginate(request, message_log(request.utility, undelivered=undelivered)),
    }
    return render(request, "webhooks/list.html", context)


@allow(*ADMINISTRATORS)
@form_methods
def add(request: UtilityRequest, slug: str) -> HttpResponse:
    form = EndpointForm(posted(request))
    if form.is_valid():
        with refusals_on(form), only_once(request, "secret"):
            endpoint = services.add_endpoint(utility=request.utility, actor=request.user, **form.cleaned_data)
            return _show_secret(request, endpoint)
    return render(request, "webhooks/form.html", {"title": "Add a webhook", "form": form})


@allow(*ADMINISTRATORS)
@form_methods
def change(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    endpoint = _endpoint(request, pk)
    form = EndpointForm(
        posted(request), initial={"name": endpoint.name, "url": endpoint.url, "topics": endpoint.topics}
    )
    if form.is_valid():
        with refusals_on(form):
            services.change_endpoint(endpoint=endpoint, actor=request.user, **form.cleaned_data)
            messages.success(request, "Saved. Messages still to be sent go to this address.")
            return redirect("webhooks:list", slug)
    return render(request, "webhooks/form.html", {"title": endpoint.name, "form": form, "endpoint": endpoint})


@allow(*ADMINISTRATORS)
@require_POST
def replace_secret(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    with only_once(request, "secret"):
        return _show_secret(request, services.replace_secret(endpoint=_endpoint(request, pk), actor=request.user))


@allow(*ADMINISTRATORS)
@require_POST
def pause(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    services.pause(endpoint=_endpoint(request, pk), actor=request.user)
    messages.success(request, "Paused. Its messages are held until you resume it.")
    return redirect("webhooks:list", slug)


@allow(*ADMINISTRATORS)
@require_POST
def resume(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    held = services.resume(endpoint=_endpoint(request, pk), actor=request.user)
    messages.success(request, f"Resumed, with {held or 'no'} held message{pluralize(held)} to send.")
    return redirect("webhooks:list", slug)


@allow(*ADMINISTRATORS)
@require_POST
def remove(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    services.remove_endpoint(endpoint=_endpoint(request, pk), actor=request.user)
    messages.success(request, "Removed. Its messages stay in the log.")
    return redirect("webhooks:list", slug)


@allow(*EDITORS)
@require_POST
def send_test(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    message = services.send_test(endpoint=_endpoint(request, pk), actor=request.user)
    return redirect("webhooks:message", slug, message.pk)


@allow(*MEMBERS)
@require_safe
def message_page(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    message = get_object_or_404(message_log(request.utility), pk=pk)
    if request.htmx:
        # The page waits for the attempt's outcome, and is then drawn anew.
        return HttpResponse(status=204, headers={} if message.status == "queued" else {"HX-Refresh": "true"})
    context = {
        "title": message.summary,
        "sent": message,
        "attempts": list(message.attempts.all()),
        "body": json.dumps(json.loads(message.body), indent=2, ensure_ascii=False),
    }
    return render(request, "webhooks/message.html", context)


@allow(*EDITORS)
@require_POST
def send_again(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    services.send_again(message=get_object_or_404(request.utility.webhook_messages, pk=pk), actor=request.user)
    return redirect("webhooks:message", slug, pk)
