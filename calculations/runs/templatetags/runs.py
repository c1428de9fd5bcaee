from django import template

from calculations.runs.models import Run
from calculations.runs.selectors import cure_link

register = template.Library()


@register.simple_tag
def cure_for(run: Run) -> tuple[str, str] | None:
    return cure_link(run.utility, run.outcome)
