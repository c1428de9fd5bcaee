"""The tag for any sentence that came from a calculation. Every template has it, without `{% load %}`."""

from django import template
from django.template import Context
from django.template.defaultfilters import linebreaksbr

from calculations import mechanisms
from calculations.engine.datasets import column_in_words, title_in_sentence
from calculations.engine.titles import Titles, titles_of
from calculations.tariffs.catalog import catalog_of

register = template.Library()


@register.simple_tag(takes_context=True)
def plain(context: Context, text: object) -> str:
    """The text with titles in place of names, and its line breaks kept."""
    return linebreaksbr(_titles(context).plain(str(text or "")))


@register.simple_tag(takes_context=True)
def parameter_title(context: Context, label: str) -> str:
    return _titles(context).parameter(label)


def _titles(context: Context) -> Titles:
    utility = context.get("utility")
    return titles_of(catalog_of(utility) if utility else mechanisms.BUILT_IN)


register.filter(title_in_sentence)
# Codes are compared without their separators, so one that is shown with spaces can be typed back as shown.
register.filter("code_in_words", column_in_words)
