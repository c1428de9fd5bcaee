from collections.abc import Collection
from datetime import timedelta

from django.db import transaction

from filings.webhooks.addresses import checked_addresses, target_of
from filings.webhooks.events import queue, write_message
from filings.webhooks.models import GONE, Endpoint, Message, Topic, new_secret
from portal import clock
from portal.audit.services import record
from portal.refusal import Refusal
from portal.utilities.access import ADMINISTRATORS, EDITORS, require_role
from portal.utilities.locking import lock_utility
from portal.utilities.models import User, Utility

MOST_ENDPOINTS = 10
SECRETS_OVERLAP = timedelta(hours=24)


def add_endpoint(*, utility: Utility, actor: User, name: str, url: str, topics: Collection[str] = ()) -> Endpoint:
    _check_address(utility, actor, url)
    with transaction.atomic():
        lock_utility(utility)
        if utility.webhook_endpoints.filter(removed=False).count() >= MOST_ENDPOINTS:
            raise Refusal(f"A utility can have {MOST_ENDPOINTS} webhooks. Remove one first.")
        endpoint = Endpoint(utility=utility, name=name, url=url, topics=_known(topics))
        _check_unlike_others(endpoint)
        _save(endpoint, actor, "added", f"Added the webhook “{endpoint}”")
    return endpoint


def change_endpoint(
    *, endpoint: Endpoint, actor: User, name: str, url: str, topics: Collection[str] | None = None
) -> None:
    _check_address(endpoint.utility, actor, url)
    with transaction.atomic():
        endpoint = _locked(endpoint, actor)
        before = {"name": endpoint.name, "origin": endpoint.origin}
        endpoint.name, endpoint.url = name, url
        if topics is not None:
            endpoint.topics = _known(topics)
        _check_unlike_others(endpoint)
        _save(endpoint, actor, "changed", f"Changed the webhook “{endpoint}”", before=before)


@transaction.atomic
def replace_secret(*, endpoint: Endpoint, actor: User) -> Endpoint:
    """Give an endpoint a new signing secret.

    For a while messages carry both signatures, so that the receiver can change over without losing one.
    """
    endpoint = _locked(endpoint, actor)
    endpoint.old_secret, endpoint.old_secret_until = endpoint.secret, clock.now() + SECRETS_OVERLAP
    endpoint.secret = new_secret()
    _save(endpoint, actor, "secret_replaced", f"Replaced the secret of the webhook “{endpoint}”")
    return endpoint


@transaction.atomic
def pause(*, endpoint: Endpoint, actor: User) -> None:
    endpoint = _locked(endpoint, actor)
    endpoint.paused_because = f"{actor} paused it."
    _save(endpoint, actor, "paused", f"Paused the webhook “{endpoint}”")


@transaction.atomic
def pause_as_gone(*, endpoint: Endpoint) -> None:
    lock_utility(endpoint.utility)
    if current := Endpoint.objects.filter(pk=endpoint.pk, url=endpoint.url, paused_because="").first():
        current.paused_because = GONE
        _save(current, None, "paused", f"Paused the webhook “{current}”, whose receiver answered 410 Gone")


@transaction.atomic
def resume(*, endpoint: Endpoint, actor: User) -> int:
    """Resume a paused webhook, and give the number of held messages, which are now queued."""
    endpoint = _locked(endpoint, actor)
    endpoint.paused_because = ""
    _save(endpoint, actor, "resumed", f"Resumed the webhook “{endpoint}”")
    held = list(endpoint.messages.filter(job=None).order_by("pk"))
    for message in held:
        queue(message, actor)
    return len(held)


@transaction.atomic
def remove_endpoint(*, endpoint: Endpoint, actor: User) -> None:
    endpoint = _locked(endpoint, actor)
    endpoint.removed, endpoint.secret, endpoint.old_secret = True, "", ""
    _save(endpoint, actor, "removed", f"Removed the webhook “{endpoint}”")


@transaction.atomic
def send_test(*, endpoint: Endpoint, actor: User) -> Message:
    endpoint = _sending(_locked(endpoint, actor, EDITORS))
    message = write_message(endpoint, event="webhook.test", summary="A test message", data={}, actor=actor)
    _note(message, actor, "tested", f"Sent a test message to the webhook “{endpoint}”")
    return message


@transaction.atomic
def send_again(*, message: Message, actor: User) -> None:
    """Queue a message to be sent again. With the same id and body, so that a receiver which already has it can tell."""
    endpoint = _sending(_locked(message.endpoint, actor, EDITORS))
    message.refresh_from_db()
    if message.status == "queued":
        raise Refusal("This message is already on its way.")
    queue(message, actor)
    _note(message, actor, "sent_again", f"Sent again to the webhook “{endpoint}”: {message}")


def _known(topics: Collection[str]) -> list[str]:
    if unknown := set(topics) - set(Topic.values):
        raise Refusal(f"A webhook cannot hear of {', '.join(sorted(unknown))}. Choose from {', '.join(Topic.values)}.")
    return sorted(set(topics))


def _check_address(utility: Utility, actor: User, url: str) -> None:
    """Refuse an address that a webhook may not have.

    Call it before any lock is taken, since a name server can be slow. Each attempt checks again.
    """
    require_role(utility=utility, actor=actor, roles=ADMINISTRATORS)
    checked_addresses(target_of(url))


def _check_unlike_others(endpoint: Endpoint) -> None:
    for other in endpoint.utility.webhook_endpoints.filter(removed=False).exclude(pk=endpoint.pk):
        if other.url == endpoint.url or other.name.casefold() == endpoint.name.casefold():
            raise Refusal(
                f"The webhook “{other}” already has this {'address' if other.url == endpoint.url else 'name'}."
            )


def _locked(endpoint: Endpoint, actor: User, roles: tuple[str, ...] = ADMINISTRATORS) -> Endpoint:
    lock_utility(endpoint.utility)
    require_role(utility=endpoint.utility, actor=actor, roles=roles)
    endpoint = Endpoint.objects.get(pk=endpoint.pk)
    if endpoint.removed:
        raise Refusal(f"The webhook “{endpoint}” has been removed.")
    return endpoint


def _sending(endpoint: Endpoint) -> Endpoint:
    if endpoint.paused_because:
        raise Refusal(f"The webhook “{endpoint}” is paused. An administrator can resume it.")
    return endpoint


def _save(endpoint: Endpoint, actor: User | None, action: str, summary: str, **details: object) -> None:
    endpoint.save()
    _note(endpoint, actor, action, summary, origin=endpoint.origin, topics=endpoint.topics, **details)


def _note(subject: Endpoint | Message, actor: User | None, action: str, summary: str, **details: object) -> None:
    action = f"webhook.{action}"
    record(utility=subject.utility, actor=actor, action=action, subject=subject, summary=summary, details=details)
