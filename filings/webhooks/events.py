"""Messages are written and queued in their event's own transaction: both happen, or neither."""

import json
from collections.abc import Mapping, Sequence

from django.conf import settings

from filings.api.base import ROOT
from filings.api.routes.changes import CHANGE_FIELDS, change_json
from filings.billing.selectors import rate_rows
from filings.rates.models import PublishedRate
from filings.webhooks.models import Endpoint, Message
from portal import clock
from portal.jobs import enqueue
from portal.utilities.models import User

DELIVER = "webhooks.deliver"
RATES_A_MESSAGE = 100


def announce_rates(rates: Sequence[PublishedRate]) -> None:
    """Each rate appears just as it does in the feed of changes."""
    utility = rates[0].utility
    endpoints = list(utility.webhook_endpoints.filter(removed=False))
    if not endpoints:
        return
    root_url = f"{settings.BASE_URL}/{ROOT}utilities/{utility.slug}/"
    # The utility is locked, so the rows between these ids are these rows.
    recorded = utility.rates.filter(pk__range=(rates[0].pk, rates[-1].pk))
    events: dict[tuple[str, str], list[dict[str, object]]] = {}
    for row in rate_rows(recorded, *CHANGE_FIELDS):
        events.setdefault((row["change"], row["statement"].title), []).append(change_json(row, root_url))
    for (change, statement), rows in events.items():
        parts = [rows[start : start + RATES_A_MESSAGE] for start in range(0, len(rows), RATES_A_MESSAGE)]
        for number, part in enumerate(parts, 1):
            summary = f"{change.capitalize()} {len(part)} {'rate' if len(part) == 1 else 'rates'} of {statement}"
            data = {"part": number, "parts": len(parts), "rates": part}
            for endpoint in endpoints:
                write_message(endpoint, event=f"rate.{change}", summary=summary, data=data)


def write_message(
    endpoint: Endpoint, *, event: str, summary: str, data: Mapping[str, object], actor: User | None = None
) -> Message:
    utility = endpoint.utility
    about = {"utility": utility.slug, "sample": utility.is_sample}
    payload = {"type": event, "timestamp": clock.now().isoformat(), "data": {**about, **data}}
    body = json.dumps(payload, separators=(",", ":"))
    message = Message.objects.create(utility=utility, endpoint=endpoint, event=event, summary=summary, body=body)
    if not endpoint.paused_because:
        queue(message, actor)
    return message


def queue(message: Message, actor: User | None) -> None:
    """An earlier job that is still waiting finds that the message is no longer its own."""
    title = f"Webhook to {message.endpoint}: {message}"
    arguments = {"message": message.pk}
    message.job = enqueue(kind=DELIVER, utility=message.utility, actor=actor, title=title, arguments=arguments)
    message.save(update_fields=["job"])
