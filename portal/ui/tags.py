"""Tags and filters that every template has, without `{% load %}`."""

from collections.abc import Collection
from decimal import Decimal, InvalidOperation
from typing import Any

from django import template
from django.template import Context
from django.urls import reverse
from django.utils.html import format_html
from django.utils.text import capfirst

from portal.codes import bare_class
from portal.dollars import dollars_text
from portal.ui.navigation import menu, unfolded
from portal.ui.topics import manual_url, topic_of
from portal.utilities.models import Membership

register = template.Library()

_TONES = {
    "good": ("active", "approved", "confirmed", "delivered", "done", "filed", "in effect", "ready", "released"),
    "info": ("queued", "running", "submitted"),
    "warn": ("assumed", "due", "out of date", "pending", "postponed", "returned", "waiting"),
    "bad": ("failed", "late", "missing", "overdue", "refused", "rejected", "suspended"),
}
_TONE_OF = {status: tone for tone, statuses in _TONES.items() for status in statuses}


@register.simple_tag
def badge(status: object, tone: str = "") -> str:
    words = str(status).replace("_", " ")
    return format_html('<span class="badge {}">{}</span>', tone or _TONE_OF.get(words.lower(), ""), capfirst(words))


@register.filter
def figure(value: object) -> str:
    """A number with its thousands grouped and every place kept. A missing value is a dash, never zero."""
    if value is None or value == "":
        return "—"
    try:
        return f"{Decimal(str(value)):,f}"
    except InvalidOperation:
        return str(value)


@register.filter
def class_codes(codes: str | list[str] | None) -> str:
    """One service class or several, to follow "SC", whether or not their codes were stored with it."""
    return ", ".join(map(bare_class, [codes] if isinstance(codes, str) else codes or ()))


@register.filter
def dollars(value: object) -> str:
    return dollars_text(figure(value))


@register.filter
def with_unit(value: object, unit: str) -> str:
    """A number and its unit, such as "0.0125 $/kWh". Dollars have their sign in front."""
    if unit == "$":
        return dollars(value)
    return format_html('{} <span class="unit">{}</span>', figure(value), unit) if unit else figure(value)


@register.simple_tag(takes_context=True)
def utility_url(context: Context, name: str, *args: object, **kwargs: object) -> str:
    """`{% url %}` with the slug of the utility in view filled in."""
    slug = context["utility"].slug
    return reverse(name, kwargs={"slug": slug, **kwargs}) if kwargs else reverse(name, args=[slug, *args])


@register.simple_tag(takes_context=True)
def manual_contents(context: Context) -> str:
    membership = getattr(context["request"], "membership", None)
    return manual_url(membership and membership.utility)


@register.simple_tag(takes_context=True)
def help_url(context: Context) -> str:
    """The address of the part of the manual that explains the page in view."""
    match = context["request"].resolver_match
    return manual_contents(context) + (topic_of(match.view_name) if match else "")


@register.inclusion_tag("ui/menu.html", takes_context=True)
def side_menu(context: Context) -> dict[str, Any]:
    request = context["request"]
    others = request.user.memberships.exclude(pk=request.membership.pk).select_related("utility")
    groups = menu(request.membership, request.path)
    return {
        "membership": request.membership,
        "others": [membership.utility for membership in others.order_by("utility__name")],
        "groups": groups,
        "unfolded": unfolded(groups),
        "user": request.user,
    }


@register.filter
def holds(membership: Membership, roles: Collection[str]) -> bool:
    return membership.holds(roles)
