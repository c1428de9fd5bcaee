"""What a person, or a program, is told when a request cannot be met."""

from http import HTTPStatus

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect, JsonResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.utils.deprecation import MiddlewareMixin
from django.utils.http import url_has_allowed_host_and_scheme
from django_htmx.http import HttpResponseClientRefresh

from portal.refusal import Refusal


def problem(status: int, detail: str) -> JsonResponse:
    body = {"type": "about:blank", "title": HTTPStatus(status).phrase, "status": status, "detail": detail}
    return JsonResponse(body, status=status, content_type="application/problem+json")


class RefusalMiddleware(MiddlewareMixin):
    """A refusal that escapes a view is shown as a message on the page that the person came from."""

    def process_exception(self, request: HttpRequest, exception: Exception) -> HttpResponse | None:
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
    advice = "The request was too large or malformed, or used an address that this portal is not set up to answer."
    return _explain_bare(request, 400, "That request could not be read", advice)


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
    advice = "The cause is in the server's log. Check whether your last step was saved before you try it again."
    return _explain_bare(request, 500, "Something went wrong on our side", advice)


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
