"""The search and the manual. Each is served inside a utility, with its menu, and outside any."""

from django.http import FileResponse, Http404, HttpRequest, HttpResponseBase
from django.shortcuts import render
from django.views.decorators.http import require_safe

from filings.home.search import search
from portal.ui import manual
from portal.utilities.access import MEMBERS, allow, signed_in

LONGEST_SEARCH = 100
_FIRST = ("first-month", "glossary", "overview", "workflow", "files", "data", "review", "tariffs", "clauses")
_TECHNICAL = ("operation", "windows", "billing", "language", "workpaper", "performance", "architecture")


def _search(request: HttpRequest) -> HttpResponseBase:
    text = request.GET.get("q", "").strip()[:LONGEST_SEARCH]
    found = search(text, getattr(request, "membership", None))
    return render(request, "home/search.html", {"title": "Search", "searched": text, "found": found})


def _manual(request: HttpRequest, page: str) -> HttpResponseBase:
    if page in manual.pictures():
        return FileResponse(manual.pictures()[page].open("rb"))
    if page in manual.names():
        return render(request, "home/manual_page.html", {"title": manual.page(page).title, "page": manual.page(page)})
    if page:
        raise Http404
    parts: dict[str, list[manual.ManualPage]] = {}
    for name in sorted(manual.names(), key=lambda name: _FIRST.index(name) if name in _FIRST else len(_FIRST)):
        technical = name in _TECHNICAL or name.startswith("adding-")
        part = "The mechanisms" if "/" in name else "For IT staff and programmers" if technical else "Using Rateleaf"
        parts.setdefault(part, []).append(manual.page(name))
    return render(request, "home/manual.html", {"title": "Manual", "parts": sorted(parts.items(), reverse=True)})


@allow(*MEMBERS)
@require_safe
def search_in_utility(request: HttpRequest, slug: str) -> HttpResponseBase:
    return _search(request)


@signed_in
@require_safe
def search_manual(request: HttpRequest) -> HttpResponseBase:
    return _search(request)


@allow(*MEMBERS)
@require_safe
def manual_in_utility(request: HttpRequest, slug: str, page: str = "") -> HttpResponseBase:
    return _manual(request, page)


@signed_in
@require_safe
def manual_page(request: HttpRequest, page: str = "") -> HttpResponseBase:
    return _manual(request, page)
