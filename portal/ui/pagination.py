from typing import Any

from django.core.paginator import Page, Paginator
from django.http import HttpRequest


def paginate(request: HttpRequest, rows: Any, per_page: int = 50) -> Page:
    """The page that `?page=` asks for, to be shown with `ui/pagination.html`."""
    return Paginator(rows, per_page).get_page(request.GET.get("page"))
