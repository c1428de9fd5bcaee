"""The messages that each event sends to webhooks.

They are written and queued in their event's own transaction: both happen, or neither.
"""

import json
from collections.abc import Iterator, Mapping, Sequence

from django.conf import settings

from calculations.engine.months import long_date
from filings.api.base import ROOT
from filings.api.routes.changes import CHANGE_FIELDS, change_json
from filings.billing.pricing.rates import StatementRef
from filings.billing.selectors import rate_rows
from filings.rates.models import PublishedRate
from filings.releases.models import Release
from filings.statements.models import Statement
from filings.webhooks.models import Endpoint, Message, Topic
from portal import clock
from portal.jobs import enqueue
from portal.utilities.models import User, Utility

DELIVER = "webhooks.deliver"
RATES_A_MESSAGE = 100
# Standard Webhooks advises messages under 20 kB. This leaves room for what goes around the rates.
_BYTES_OF_RATES = 19_000


def announce_rates(rates: Sequence[PublishedRate]) -> None:
    """Tell the webhooks of published or changed rates. Each rate appears just as it does in the feed of changes."""
    utility = rates[0].utility
    endpoints = list(utility.webhook_endpoints.filter(removed=False))
    if not endpoints:
        return
    root_url = _root_url(utility)
    # The utility is locked, so the rows between these ids are these rows.
    recorded = utility.rates.filter(pk__range=(rates[0].pk, rates[-1].pk))
    events: dict[tuple[str, StatementRef], list[dict[str, object]]] = {}
    for row in rate_rows(recorded, *CHANGE_FIELDS):
        events.setdefault((row["change"], row["statement"]), []).append(change_json(row, root_url))
    for (change, statement), rows in events.items():
        parts = list(_parts(rows))
        for number, part in enumerate(parts, 1):
            summary = f"{change.capitalize()} {len(part)} rate{'s' * (len(part) != 1)} of {statement.title}"
            data = {"part": number, "parts": len(parts), "rates": part}
            for endpoint in endpoints:
                write_message(endpoint, event=f"rate.{change}", summary=summary, data=data)


def _parts(rows: Sequence[dict[str, object]]) -> Iterator[list[dict[str, object]]]:
    part: list[dict[str, object]] = []
    size = 0
    for row in rows:
        length = len(_compact(row)) + 1
        if part and (size + length > _BYTES_OF_RATES or len(part) == RATES_A_MESSAGE):
            yield part
            part, size = [], 0
        part.append(row)
        size += length
    yield part


def announce_prices(releases: Sequence[Release]) -> None:
    """Days that were released together are one message, which says where to read their prices."""
    utility, mechanism = releases[0].utility, releases[0].mechanism
    days = sorted(release.day for release in releases)
    url = f"{_root_url(utility)}{mechanism}/?from={days[0]}&to={days[-1]}"
    span = long_date(days[0]) + (f" to {long_date(days[-1])}" if len(days) > 1 else "")
    data = {"mechanism": mechanism, "days": list(map(str, days)), "url": url}
    _announce(utility, Topic.PRICES, f"Released hourly prices for {span}", data)


def announce_split(approval: Statement) -> None:
    """Tell the webhooks of a released split.

    The message names no account, since reading those takes a token with the right to customer data.
    """
    filing = approval.filing
    for run in filing.current_runs:
        url = f"{_root_url(filing.utility)}{run.mechanism}/?period={filing.period}"
        data = {"mechanism": run.mechanism, "period": filing.period, "correction": bool(filing.corrects_id), "url": url}
        _announce(filing.utility, Topic.SPLITS, f"Released the {filing}", data)


def _announce(utility: Utility, topic: Topic, summary: str, data: Mapping[str, object]) -> None:
    for endpoint in utility.webhook_endpoints.filter(removed=False):
        if topic in endpoint.topics:
            write_message(endpoint, event=f"{topic}.released", summary=summary, data=data)


def _root_url(utility: Utility) -> str:
    return f"{settings.BASE_URL}/{ROOT}utilities/{utility.slug}/"


def _compact(data: object) -> str:
    return json.dumps(data, separators=(",", ":"))


def write_message(
    endpoint: Endpoint, *, event: str, summary: str, data: Mapping[str, object], actor: User | None = None
) -> Message:
    utility = endpoint.utility
    about = {"utility": utility.slug, "sample": utility.is_sample}
    payload = {"type": event, "timestamp": clock.now().isoformat(), "data": {**about, **data}}
    body = _compact(payload)
    message = Message.objects.create(utility=utility, endpoint=endpoint, event=event, summary=summary, body=body)
    if not endpoint.paused_because:
        queue(message, actor)
    return message


def queue(message: Message, actor: User | None) -> None:
    """Queue a message's delivery. An earlier job that is still waiting finds that the message is no longer its own."""
    title = f"Webhook to {message.endpoint}: {message}"
    arguments = {"message": message.pk}
    message.job = enqueue(kind=DELIVER, utility=message.utility, actor=actor, title=title, arguments=arguments)
    message.save(update_fields=["job"])
