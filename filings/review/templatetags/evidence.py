from typing import Any

from django import template
from django.template import Context

from calculations.inputs.absences import absences_in
from filings.review.evidence import enclosures_of, lines_read, own_papers
from filings.statements.concerns import EXPLANATION, Concern
from filings.statements.models import Filing
from filings.statements.planning import Plan

register = template.Library()


@register.inclusion_tag("review/evidence.html", takes_context=True)
def evidence(context: Context, filing: Filing) -> dict[str, Any]:
    """The lines that a filing read, beside their papers, and the filing's own papers."""
    lines, unlisted = lines_read(filing) if filing.calculated else ({}, 0)
    papers = own_papers(filing)
    approved = hasattr(filing, "statement")
    enclosed = [enclosure.attachment for enclosure in enclosures_of(filing)] if approved else []
    attached = {*papers, *(link.attachment for rows in lines.values() for row in rows for link in row.links)}
    return {
        **{name: context.get(name) for name in ("request", "utility", "can_prepare")},
        "filing": filing,
        "lines": list(lines.items()),
        "lines_unlisted": unlisted,
        "papers": papers,
        "late": sorted(attached - set(enclosed), key=lambda paper: paper.pk) if approved else [],
        "taken_off": [paper for paper in enclosed if paper not in attached],
    }


@register.simple_tag
def absences(plan: Plan) -> list[str]:
    """The regular lines that the months in hand lack."""
    dated = (status for status in plan.inputs if status.dataset.dated)
    return absences_in(plan.utility, ((status.dataset, month) for status in dated for month in status.held))


@register.filter
def explained(concerns: list[Concern]) -> bool:
    """Whether the preparer's note is among the concerns, and so need not be shown again."""
    return any(concern.kind == EXPLANATION for concern in concerns)
