from datetime import date

from django import template

from calculations.engine.months import Month, months_in_words
from calculations.inputs.selectors import NeedStatus
from filings.statements.due import NEAR_DAYS, Action
from filings.statements.listing import with_first_rates
from portal.ui.tags import badge
from portal.utilities.models import Membership

register = template.Library()
register.filter(with_first_rates)


@register.filter
def in_words(status: NeedStatus) -> str:
    """What a period holds and lacks of one dataset."""
    dated = all(isinstance(partition, Month) for partition in status.held)
    held = f"In hand: {months_in_words(status.held)}." if dated else "In hand."
    parts = [held if status.held else ""]
    if status.partial:
        parts.append(f"Some hours are still lacking in {months_in_words(status.partial)}.")
    if not status.satisfied:
        parts.append(f"Missing: {months_in_words(status.missing)}." if status.missing else "Missing.")
    return " ".join(parts).strip() or "None entered. It is needed only where it applies."


@register.simple_tag
def deadline_badge(deadline: date, today: date) -> str:
    days = (deadline - today).days
    if days < 0:
        return badge("overdue")
    words = {0: "Today", 1: "Tomorrow"}.get(days, f"In {days} days")
    return badge(words, "warn" if days <= NEAR_DAYS else "info")


@register.filter
def is_for(action: Action, member: Membership) -> bool:
    return action.is_for(member)
