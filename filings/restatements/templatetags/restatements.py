from typing import Any

from django import template
from django.template import Context

from filings.restatements.selectors import carried_into, restatements_of
from filings.statements.models import Filing, Status

register = template.Library()


@register.inclusion_tag("restatements/mark.html", takes_context=True)
def restated(context: Context, filing: Filing) -> dict[str, Any]:
    """What has been restated under this filing, and the later periods that rest on its figures."""
    marks = [] if filing.is_open else list(restatements_of(filing.utility).filter(filing=filing))
    stopped = filing.status in (Status.REJECTED, Status.SUSPENDED)
    return {
        "utility": filing.utility,
        "filing": filing,
        "marks": marks,
        "harmless": all(mark.is_harmless for mark in marks),
        "formula_revised": any(mark.run.outdated for mark in marks),
        "later": carried_into(filing) if marks or filing.superseded_from or stopped else [],
        "can_prepare": context.get("can_prepare"),
    }


@register.filter
def restated_harmlessly(filing: Filing) -> bool:
    """Whether what was restated under this filing leaves all of its figures as they are."""
    return all(mark.is_harmless for mark in restatements_of(filing.utility).filter(filing=filing))
