from datetime import timedelta

from django.conf import settings
from django.db import models

from portal import clock


def lease() -> timedelta:
    return timedelta(seconds=settings.JOB_LEASE_SECONDS)


class Job(models.Model):
    class State(models.TextChoices):
        QUEUED = "queued", "Waiting"
        RUNNING = "running", "Running"
        DONE = "done", "Done"
        FAILED = "failed", "Stopped"

    kind = models.CharField(max_length=200)
    utility = models.ForeignKey("utilities.Utility", null=True, on_delete=models.PROTECT, related_name="+")
    actor = models.ForeignKey(settings.AUTH_USER_MODEL, null=True, on_delete=models.PROTECT, related_name="+")
    title = models.TextField()
    arguments = models.JSONField(default=dict)
    request_id = models.CharField(max_length=64, blank=True)

    state = models.CharField(max_length=10, choices=State, default=State.QUEUED)
    percent = models.PositiveSmallIntegerField(default=0)
    progress_text = models.TextField(blank=True)
    cause = models.TextField(blank=True, help_text="Why the last attempt did not finish.")
    attempts = models.PositiveIntegerField(default=0)
    claim = models.CharField(max_length=32, blank=True, help_text="Names the one attempt that may record an outcome.")
    runs_apart = models.BooleanField(default=False, help_text="A worker died under it, so it gets its own process.")

    created_at = models.DateTimeField(default=clock.now)
    due_at = models.DateTimeField(default=clock.now)
    sent_at = models.DateTimeField(null=True)
    leased_until = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)

    class Meta:
        indexes = [models.Index(fields=["state", "due_at"]), models.Index(fields=["utility", "-id"])]

    def __str__(self) -> str:
        return self.title

    @property
    def is_open(self) -> bool:
        return self.state in OPEN_STATES

    @property
    def is_done(self) -> bool:
        return self.state == Job.State.DONE

    @property
    def has_failed(self) -> bool:
        return self.state == Job.State.FAILED


OPEN_STATES = (Job.State.QUEUED, Job.State.RUNNING)


class Worker(models.Model):
    """A worker process, and when it last showed a sign of life."""

    name = models.CharField(max_length=300, primary_key=True)
    seen_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.name


class Schedule(models.Model):
    """When periodic work is next due. The worker that moves this date is the one that queues the job."""

    kind = models.CharField(max_length=200, primary_key=True)
    due_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.kind
