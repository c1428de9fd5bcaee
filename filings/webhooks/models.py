import base64
import secrets
from urllib.parse import urlsplit

from django.db import models

from portal import clock
from portal.jobs.models import Job
from portal.utilities.models import Utility

GONE = "The receiver answered 410 Gone."


class Topic(models.TextChoices):
    """What a receiver may ask to hear of, besides filed rates."""

    PRICES = "prices", "Hourly prices, as each day is released"
    SPLITS = "splits", "ReCharge NY splits, as each month is released"


def new_secret() -> str:
    return f"whsec_{base64.b64encode(secrets.token_bytes(32)).decode()}"


def new_message_id() -> str:
    return f"msg_{secrets.token_hex(16)}"


class Endpoint(models.Model):
    """An address at which a billing system receives webhooks.

    It is told of every change: one that heard of publications alone would go on billing a suspended rate.
    """

    utility = models.ForeignKey(Utility, models.PROTECT, related_name="webhook_endpoints")
    name = models.CharField(max_length=100)
    url = models.TextField()
    secret = models.CharField(max_length=60, default=new_secret)
    old_secret = models.CharField(max_length=60, blank=True)
    old_secret_until = models.DateTimeField(null=True)
    paused_because = models.TextField(blank=True, help_text="While it is paused, its messages are held.")
    topics = models.JSONField(default=list, help_text="See Topic.")
    removed = models.BooleanField(default=False, help_text="The row stays for the sake of its log.")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name

    @property
    def origin(self) -> str:
        """All that is shown to others and audited, since the rest of the address may hold a key."""
        parts = urlsplit(self.url)
        return f"{parts.scheme}://{parts.netloc}"

    @property
    def signing_secrets(self) -> list[str]:
        overlapping = self.old_secret_until and clock.now() < self.old_secret_until
        return [self.secret, self.old_secret] if overlapping else [self.secret]


class Message(models.Model):
    """One webhook message. Its id and body are fixed when the event happens, and are the same in every attempt."""

    utility = models.ForeignKey(Utility, models.PROTECT, related_name="webhook_messages")
    endpoint = models.ForeignKey(Endpoint, models.PROTECT, related_name="messages")
    message_id = models.CharField(max_length=40, unique=True, default=new_message_id)
    event = models.CharField(max_length=40)
    summary = models.TextField()
    body = models.TextField()
    created_at = models.DateTimeField(default=clock.now)
    job = models.ForeignKey(Job, models.PROTECT, null=True, related_name="+", help_text="The latest. None while held.")

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.summary

    @property
    def status(self) -> str:
        if self.job is None:
            return "not sent" if self.endpoint.removed else "held"
        if self.job.is_open:
            return "retrying" if self.job.cause else "queued"
        return "delivered" if self.job.is_done else "failed"


class Attempt(models.Model):
    """One try at delivering a message.

    Written before the request is sent, so that one which a dying worker made is still in the log.
    """

    message = models.ForeignKey(Message, models.PROTECT, related_name="attempts")
    job = models.ForeignKey(Job, models.PROTECT, related_name="+")
    began_at = models.DateTimeField(default=clock.now)
    delivered = models.BooleanField(default=False)
    outcome = models.TextField(blank=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.outcome or "No answer was recorded."
