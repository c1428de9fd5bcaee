"""The tag for any sentence that came from a calculation. Every template has it, without `{% load %}`."""

from django import template
from django.template import Context
from django.template.defaultfilters import linebreaksbr

from calculations import mechanisms
from calculations.engine.datasets import column_in_words
from calculations.engine.titles import titles_of
from calculations.tariffs.catalog import catalog_of

register = template.Library()


@register.simple_tag(takes_context=True)
def plain(context: Context, text: object, utility: int | None = None) -> str:
    """The text with titles in place of names, and its line breaks kept. The titles are the utility's in view."""
    whose = utility or context.get("utility")
    titles = titles_of(catalog_of(whose) if whose else mechanisms.BUILT_IN)
    return linebreaksbr(titles.plain(str(text or "")))


register.filter("in_words", column_in_words)
