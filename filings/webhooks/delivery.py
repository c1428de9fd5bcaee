"""One attempt at a message: sign it, send it and log what came of it."""

from contextlib import suppress
from http import HTTPStatus

from django.db import transaction
from standardwebhooks import Webhook

from filings.webhooks.addresses import Unresolved, target_of
from filings.webhooks.models import Attempt, Message
from filings.webhooks.sending import Unanswered, post
from filings.webhooks.services import pause_as_gone
from portal import clock
from portal.jobs import Job, TryAgain
from portal.refusal import Refusal
from portal.utilities.locking import lock_utility


def deliver(job: Job, message_pk: int) -> None:
    attempt = _begin(job, message_pk)
    if attempt is None:
        return
    try:
        attempt.outcome, attempt.delivered = _send(attempt.message), True
    except (TryAgain, Refusal) as fault:
        attempt.outcome = str(fault)
        raise
    finally:
        attempt.save(update_fields=["outcome", "delivered"])


@transaction.atomic
def _begin(job: Job, message_pk: int) -> Attempt | None:
    assert job.utility
    lock_utility(job.utility)
    message = Message.objects.select_related("endpoint").get(pk=message_pk)
    if message.job_id != job.pk or message.attempts.filter(job=job, delivered=True).exists():
        return None
    if message.endpoint.removed or message.endpoint.paused_because:
        message.job = None
        message.save(update_fields=["job"])
        return None
    return Attempt.objects.create(message=message, job=job)


def _send(message: Message) -> str:
    body = message.body.encode()
    try:
        status = post(target_of(message.endpoint.url), _headers(message, body), body)
    except (Unanswered, Unresolved) as fault:
        raise TryAgain(str(fault)) from None
    answer = f"The receiver answered {_named(status)}."
    if 200 <= status < 300:
        return answer
    if status == HTTPStatus.GONE:
        _hold_as_gone(message)
        raise Refusal(f"{answer} The webhook is paused.")
    if 300 <= status < 400:
        raise TryAgain(f"{answer} Redirects are not followed: give the webhook the final address.")
    raise TryAgain(answer, wait=status.retry_after)


@transaction.atomic
def _hold_as_gone(message: Message) -> None:
    """Pause a webhook whose receiver has gone.

    The message that met the 410 is held with those after it, so that resuming sends it too.
    """
    pause_as_gone(endpoint=message.endpoint)
    Message.objects.filter(pk=message.pk, job=message.job).exclude(endpoint__paused_because="").update(job=None)


def _headers(message: Message, body: bytes) -> dict[str, str]:
    now = clock.now()
    signatures = (Webhook(secret).sign(message.message_id, now, body) for secret in message.endpoint.signing_secrets)
    return {
        "Content-Type": "application/json",
        "User-Agent": "Rateleaf",
        "webhook-id": message.message_id,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": " ".join(signatures),
    }


def _named(status: int) -> str:
    with suppress(ValueError):
        return f"{status} {HTTPStatus(status).phrase}"
    return str(status)
