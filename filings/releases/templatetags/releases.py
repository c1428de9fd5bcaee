from typing import Any

from django import template
from django.urls import reverse
from django.utils.html import format_html

from filings.releases import signing
from filings.statements.models import Filing, Status

register = template.Library()


@register.simple_tag
def release_link(filing: Filing) -> str:
    """The way from a released filing to what billing now reads."""
    if filing.status != Status.RELEASED:
        return ""
    url = reverse("releases:month", args=[filing.utility.slug, filing.current_runs[0].mechanism, filing.period])
    return format_html('<a class="button primary" href="{}">See what is released</a>', url)


@register.inclusion_tag("releases/to_sign.html")
def prices_to_sign(filing: Filing) -> dict[str, Any]:
    return signing.preview(filing) if signing.is_to_be_signed(filing) else {}
