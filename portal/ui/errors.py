"""What a person, or a program, is told when a request cannot be met."""

import sys
from http import HTTPStatus

from django.conf import settings
from django.contrib import messages
from django.core.exceptions import DisallowedHost, RequestDataTooBig, TooManyFieldsSent, TooManyFilesSent
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect, JsonResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.utils.deprecation import MiddlewareMixin
from django.utils.http import url_has_allowed_host_and_scheme
from django_htmx.http import HttpResponseClientRefresh

from portal.outages import DiskFull, outage_behind
from portal.refusal import Refusal


def problem(status: int, detail: str) -> JsonResponse:
    body = {"type": "about:blank", "title": HTTPStatus(status).phrase, "status": status, "detail": detail}
    return JsonResponse(body, status=status, content_type="application/problem+json")


class RefusalMiddleware(MiddlewareMixin):
    """A refusal that escapes a view is shown as a message on the page that the person came from."""

    def process_exception(self, request: HttpRequest, exception: Exception) -> HttpResponse | None:
        if isinstance(exception, DiskFull):
            return _unavailable(request, str(exception))
        if not isinstance(exception, Refusal):
            return None
        if request.method != "POST" or _from_program(request):
            return _explain(request, 409, "That cannot be done", str(exception))
        messages.error(request, str(exception))
        if getattr(request, "htmx", False):
            return HttpResponseClientRefresh()
        referrer = request.headers.get("Referer", "")
        is_ours = url_has_allowed_host_and_scheme(referrer, {request.get_host()})
        return HttpResponseRedirect(referrer if is_ours else "/")


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if outage := outage_behind(exception):  # Django reports a session that could not be saved as a bad request.
        return _unavailable(request, outage)
    if limit := _limit_passed(exception):
        return _explain_bare(request, 400, "That is too much to send at once", f"{limit} Nothing was saved.")
    if isinstance(exception, DisallowedHost):
        advice = (
            "Use the address that Rateleaf printed when it started, or have this name added to RATELEAF_ALLOWED_HOSTS."
        )
        return _explain_bare(request, 400, "Rateleaf is not set up to answer at this address", advice)
    advice = "It was malformed or cut short, so nothing was saved. Go back, reload the page and send it again."
    return _explain_bare(request, 400, "That request could not be read", advice)


def _limit_passed(exception: Exception) -> str | None:
    if isinstance(exception, RequestDataTooBig):
        megabytes = settings.DATA_UPLOAD_MAX_MEMORY_SIZE / (1 << 20)
        return f"What is typed or pasted can be at most {megabytes:g} MB. Save it as a file, and upload that."
    if isinstance(exception, TooManyFilesSent):
        most = settings.DATA_UPLOAD_MAX_NUMBER_FILES
        return f"At most {most:,} files can be sent at once. Put them in one zip file, or send them in parts."
    if isinstance(exception, TooManyFieldsSent):
        return f"A form can have at most {settings.DATA_UPLOAD_MAX_NUMBER_FIELDS:,} fields. Send it in parts."
    return None


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    return _explain(request, 403, "Your role cannot do that", str(exception) or "Ask your utility's administrator.")


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    advice = "The address may be mistyped, or belong to a utility of which you are not a member."
    return _explain(request, 404, "There is no such page", advice)


def stale_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    advice = "Nothing was saved. Go back, reload the page and send it again. Cookies must be allowed."
    return _explain(request, 403, "That form is out of date", advice)


def too_many_requests(request: HttpRequest) -> HttpResponse:
    return _explain(request, 429, "Too many attempts", "Wait a few minutes, then try again.")


def server_error(request: HttpRequest) -> HttpResponse:
    if outage := outage_behind(sys.exception()):
        return _unavailable(request, outage)
    advice = "The cause is in the server's log. Check whether your last step was saved before you try it again."
    return _explain_bare(request, 500, "Something went wrong on our side", advice)


def _unavailable(request: HttpRequest, advice: str) -> HttpResponse:
    response = _explain_bare(request, 503, "Rateleaf cannot do that just now", advice)
    response["Retry-After"] = "30"
    return response


def _from_program(request: HttpRequest) -> bool:
    return request.path.startswith("/api/")


def _explain(request: HttpRequest, status: int, title: str, advice: str) -> HttpResponse:
    if _from_program(request):
        return problem(status, advice)
    return render(request, "errors/error.html", {"title": title, "advice": advice}, status=status)


def _explain_bare(request: HttpRequest, status: int, title: str, advice: str) -> HttpResponse:
    """Rendered without the request, since the session or the database may be what failed."""
    if _from_program(request):
        return problem(status, advice)
    return HttpResponse(render_to_string("errors/error.html", {"title": title, "advice": advice}), status=status)
