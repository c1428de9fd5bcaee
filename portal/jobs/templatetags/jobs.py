from django import template

from portal.jobs import selectors

register = template.Library()
register.simple_tag(selectors.workers_alive)


@register.filter
def kind_in_words(kind: str) -> str:
    """A kind of job in words. Scheduled work has no title but its function's name, which says what it does."""
    return kind.rpartition(".")[2].replace("_", " ")
