from decimal import Decimal

from django import template

from filings.review.stakes import stakes_of
from portal.ui.tags import dollars, figure

register = template.Library()
register.simple_tag(stakes_of)


@register.filter
def signed(change: str | None) -> str:
    return _plus(change) + figure(change)


@register.filter
def signed_dollars(change: str | None) -> str:
    return _plus(change) + dollars(change)


@register.filter
def unsigned(amount: str) -> str:
    return amount.removeprefix("-")


def _plus(change: str | None) -> str:
    return "+" if change and Decimal(change) > 0 else ""


@register.filter
def beside(values: list[object], others: list[object]) -> list[tuple[object, object]]:
    return list(zip(values, others, strict=True))
