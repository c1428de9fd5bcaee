"""The tag for any sentence that came from a calculation. Every template has it, without `{% load %}`."""

from django import template
from django.template import Context
from django.template.defaultfilters import linebreaksbr

from calculations.engine.datasets import column_in_words, title_in_sentence
from calculations.engine.titles import titles_of
from calculations.tariffs.shown_text import catalog_in_view, shown_text
from portal.memo import request_in_hand

register = template.Library()

_FORMULA_EDITOR = "clauses"


@register.simple_tag(takes_context=True)
def plain(context: Context, text: object) -> str:
    """The text with titles in place of names, and its line breaks kept."""
    return shown_text(str(text or ""), context.get("utility"))


@register.simple_tag(takes_context=True)
def form_error(context: Context, error: object) -> str:
    """A form's error in plain words. It stands as written outside a utility, and where a formula is edited."""
    request = request_in_hand()
    if request is None or request.resolver_match.namespace == _FORMULA_EDITOR:
        return linebreaksbr(str(error))
    return plain(context, error)


@register.simple_tag(takes_context=True)
def parameter_title(context: Context, label: str) -> str:
    return titles_of(catalog_in_view(context.get("utility"))).parameter(label)


register.filter(title_in_sentence)
# Codes are compared without their separators, so one that is shown with spaces can be typed back as shown.
register.filter("code_in_words", column_in_words)
