from datetime import timedelta

from django.db import models

from portal import clock
from portal.utilities.models import User, Utility


class Scope(models.TextChoices):
    RATES = "rates", "Read rates and statements"
    CUSTOMER_DATA = "customer_data", "Read customer-level data"
    UPLOAD = "upload", "Upload files and start runs"
    CALENDAR = "calendar", "Read the calendar feed"
    ACCOUNTS = "accounts", "Read accounts and journal entries"


class ApiToken(models.Model):
    utility = models.ForeignKey(Utility, models.PROTECT, related_name="tokens")
    name = models.CharField(max_length=100)
    digest = models.CharField(max_length=64, unique=True)
    last_characters = models.CharField(max_length=4)
    scopes = models.JSONField(default=list)
    issued_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    of_utility = models.BooleanField(default=False, help_text="It only reads, and outlasts its issuer's membership.")
    issued_at = models.DateTimeField(default=clock.now)
    expires_at = models.DateTimeField()
    revoked_at = models.DateTimeField(null=True, blank=True)
    last_used_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.name

    @property
    def status(self) -> str:
        if self.revoked_at:
            return "revoked"
        return "expired" if self.expires_at <= clock.now() else "active"

    @property
    def expires_soon(self) -> bool:
        return self.status == "active" and self.expires_at - clock.now() < timedelta(days=30)

    @property
    def only_reads(self) -> bool:
        return Scope.UPLOAD not in self.scopes

    @property
    def scope_labels(self) -> list[str]:
        return [Scope(scope).label for scope in self.scopes]
