"""The public page, its statements, and the page on which an administrator turns it on."""

import hashlib

from django.conf import settings
from django.contrib import messages
from django.core.cache import caches
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.cache import get_conditional_response
from django.views.decorators.clickjacking import xframe_options_exempt
from django.views.decorators.http import require_safe

from filings.billing.editions import edition_of
from filings.reports.models import PublicPage
from filings.reports.public import filed_statements, pdf_is_public, rates_from, statements_of, years_on_file
from filings.reports.services import set_public_page
from portal import clock
from portal.files.responses import download
from portal.ui.forms import form_methods
from portal.utilities.access import ADMINISTRATORS, MEMBERS, UtilityRequest, allow, public
from portal.utilities.models import Utility

# Any site may frame it, because it has no script, no form and nothing of the reader's.
_POLICY = "default-src 'none'; style-src 'self'; img-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors *"
_SECONDS_KEPT = 3600


def _open_utility(slug: str) -> Utility:
    return get_object_or_404(Utility, slug=slug, public_page__is_on=True)


@public
@require_safe
def public_rates(request: HttpRequest, slug: str) -> HttpResponseBase:
    return _framable(request, _open_utility(slug))


@xframe_options_exempt
def _framable(request: HttpRequest, utility: Utility) -> HttpResponseBase:
    content, tag = _kept_page(utility, request.GET.get("year", ""))
    # A reader's copy is checked on each visit, so that an order or turning the page off shows at once.
    headers = {"ETag": tag, "Cache-Control": "public, no-cache"}
    response = HttpResponse(content, headers=headers)
    answer = get_conditional_response(request, etag=tag, response=response) or response
    answer["Content-Security-Policy"] = _POLICY  # A browser takes a 304's headers over those that it has kept.
    return answer


def _kept_page(utility: Utility, year: str) -> tuple[bytes, str]:
    """The page and its ETag, which are kept until the day or any of the utility's records changes."""
    cache, today = caches["process"], clock.today()
    edition = hashlib.sha256(repr((utility.pk, edition_of(utility), today)).encode()).hexdigest()
    years = cache.get_or_set(f"public-years:{edition}", lambda: years_on_file(utility), _SECONDS_KEPT) or []
    if year and year not in years:
        raise Http404
    year = year or next(iter(years), "")
    if (kept := cache.get(key := f"public-page:{edition}:{year}")) is None:
        context = {"utility": utility, "today": today, "years": years, "year": year, **rates_from(utility, today)}
        content = render_to_string(
            "reports/public.html", context | {"statements": statements_of(utility, year)}
        ).encode()
        cache.set(key, kept := (content, f'"{hashlib.sha256(content).hexdigest()[:32]}"'), _SECONDS_KEPT)
    return kept


@public
@require_safe
def public_statement(request: HttpRequest, slug: str, pk: int) -> HttpResponseBase:
    filing = get_object_or_404(filed_statements(_open_utility(slug)), pk=pk)
    if not (filing.statement.pdf and pdf_is_public(filing)):
        raise Http404
    return download(filing.statement.pdf, inline=True)


@allow(*MEMBERS, post=ADMINISTRATORS)
@form_methods
def public_settings(request: UtilityRequest, slug: str) -> HttpResponse:
    if request.method == "POST":
        on = request.POST.get("turn") == "on"
        set_public_page(utility=request.utility, actor=request.user, on=on)
        messages.success(request, "The public page is on." if on else "The public page is off.")
        return redirect("reports:public_settings", slug)
    context = {
        "title": "Public page",
        "is_on": PublicPage.objects.filter(utility=request.utility, is_on=True).exists(),
        "address": settings.BASE_URL.rstrip("/") + reverse("reports:public", args=[slug]),
        "is_secure": settings.BASE_URL.startswith("https:"),
    }
    return render(request, "reports/public_settings.html", context)
