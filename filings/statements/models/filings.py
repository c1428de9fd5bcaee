from datetime import date
from enum import StrEnum
from functools import cached_property
from itertools import takewhile
from typing import TYPE_CHECKING

from django.db import models
from django.db.models import Q

from calculations.engine.months import Month
from calculations.engine.notice import Notice
from calculations.engine.publication import FilingType
from calculations.mechanisms import BUILT_IN
from calculations.runs.models import Run
from calculations.runs.selectors import with_outcomes
from calculations.tariffs.catalog import catalog_of
from filings.statements.standing import Standing, standing_of
from portal import clock
from portal.append_only import AppendOnly
from portal.audit.digests import digest_of
from portal.files.models import StoredFile
from portal.utilities.models import User, Utility

if TYPE_CHECKING:
    from filings.statements.models.amendments import Amendment
    from filings.statements.models.orders import Order


class Status(models.TextChoices):
    DRAFT = "draft"
    SUBMITTED = "submitted"
    APPROVED = "approved"
    FILED = "filed"
    RELEASED = "released"
    WITHDRAWN = "withdrawn"
    REJECTED = "rejected"
    SUSPENDED = "suspended"


OPEN = (Status.DRAFT, Status.SUBMITTED, Status.APPROVED)
FINAL = (Status.FILED, Status.RELEASED)
ON_FILE = (*FINAL, Status.SUSPENDED)


class Filing(models.Model):
    """One period's runs on their way to billing. What must never change is kept in `Statement` and `Receipt`."""

    utility = models.ForeignKey(Utility, models.PROTECT, related_name="filings")
    kind = models.CharField(max_length=60, help_text="A FilingType's code.")
    period = models.CharField(max_length=7)
    status = models.CharField(max_length=12, choices=Status, default=Status.DRAFT)
    runs = models.ManyToManyField(Run, related_name="filings")
    created_at = models.DateTimeField(default=clock.now)

    submitted_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    effective = models.DateField(null=True)
    really_filed_on = models.DateField(null=True, help_text="For history alone: when it was filed, before go-live.")
    content = models.JSONField(default=dict, help_text="The statement as it was submitted for review.")

    corrects = models.ForeignKey("self", models.PROTECT, null=True, related_name="corrections")
    reason = models.TextField(blank=True)
    overcollected = models.CharField(max_length=30, blank=True, help_text="Dollars; negative if under-collected.")
    overcollected_is_estimate = models.BooleanField(default=False)
    superseded_from = models.DateField(null=True)

    class Meta:
        ordering = ["-period", "-id"]
        constraints = [
            models.UniqueConstraint(fields=["utility", "kind", "period"], condition=Q(status__in=OPEN), name="one_open")
        ]

    def __str__(self) -> str:
        return f"{self.type.title}, {self.month.label}"

    @property
    def type(self) -> FilingType:
        return catalog_of(self.utility_id).filing_types()[self.kind]

    @property
    def month(self) -> Month:
        return Month.parse(self.period)

    @property
    def is_open(self) -> bool:
        return self.status in OPEN

    @property
    def is_history(self) -> bool:
        return self.really_filed_on is not None

    @property
    def is_entered(self) -> bool:
        """Whether it was filed elsewhere and entered from a sheet, so that nothing was calculated."""
        return hasattr(self, "statement") and bool(self.statement.entry)

    @cached_property
    def current_runs(self) -> list[Run]:
        return list(with_outcomes(self.runs.all()))

    @cached_property
    def all_orders(self) -> "list[Order]":
        """Its orders, and those of the withdrawn filings that it starts again: an order outlives a withdrawal."""
        earlier = Filing.objects.filter(utility=self.utility_id, kind=self.kind, period=self.period, pk__lt=self.pk)
        withdrawn = takewhile(lambda each: each.status == Status.WITHDRAWN, earlier.only("status").order_by("-pk"))
        orders = [order for filing in [*withdrawn, self] for order in filing.orders.all()]
        return sorted(orders, key=lambda order: order.pk)

    @cached_property
    def short_notice_orders(self) -> "list[Order]":
        return [order for order in self.all_orders if order.kind == "short_notice" and order.in_force]

    @cached_property
    def standing(self) -> Standing:
        """What orders have made of it. Only one that has been approved has a standing."""
        return standing_of(self)

    @cached_property
    def receipt(self) -> "Receipt | Amendment | None":
        """Its filing date, Submission ID and receipt as they now stand, if it has been filed."""
        recorded = getattr(getattr(self, "statement", None), "receipt", None)
        amended = [each for each in self.amendments.all() if each.filed_on and each.state == "approved"]
        return amended[-1] if amended else recorded

    @property
    def filed_on(self) -> date:
        """The filing date of one that has been filed."""
        assert self.receipt and self.receipt.filed_on
        return self.receipt.filed_on

    @property
    def calculated(self) -> bool:
        return all(run.succeeded for run in self.current_runs)

    @property
    def stage(self) -> str:
        """The status, followed through time once it is filed."""
        today = clock.today()
        if self.status not in ON_FILE:
            return self.status
        if self.superseded_from and self.superseded_from <= today:
            return "superseded"
        return self.status if self.status == Status.RELEASED else self.standing.stage_on(today)


class Statement(AppendOnly):
    """What an approval fixed. A release has no number and no PDF."""

    filing = models.OneToOneField(Filing, models.PROTECT, primary_key=True, related_name="statement")
    utility = models.ForeignKey(Utility, models.PROTECT, related_name="statements")
    series = models.CharField(max_length=40)
    number = models.PositiveIntegerField(null=True)
    effective_from = models.DateField()
    effective_to = models.DateField()
    notice_days = models.PositiveSmallIntegerField()
    business_days = models.BooleanField(null=True, help_text="Whether its notice counts business days.")
    content = models.JSONField()
    pdf = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")
    approved_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    approved_at = models.DateTimeField(default=clock.now)
    acknowledged = models.JSONField(default=list)
    # A number that was entered in error is entered again, so it is unique only within its import.
    entry = models.PositiveIntegerField(
        default=0, help_text="The import that entered it, or 0 if it was prepared here."
    )

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["utility", "series", "number", "entry"], name="one_statement_a_number")
        ]

    def __str__(self) -> str:
        if self.number:
            return self.reference
        titles = {kind.series: kind.title for kind in BUILT_IN.filing_types().values()}
        return f"{titles.get(self.series, self.series)} release"

    @property
    def reference(self) -> str:
        """Its title for programs, which is made of its series and number alone."""
        return f"{self.series} Statement No. {self.number}" if self.number else f"{self.series} release"

    @property
    def notice(self) -> Notice:
        return Notice(self.notice_days, bool(self.business_days))

    def fingerprint(self) -> str:
        """A checksum of what was fixed, kept in the audit chain so that a later change can be found."""
        figures = [run.outcome.figures for run in self.filing.current_runs]
        fixed = [self.series, self.number, self.effective_from, self.effective_to, self.content, figures]
        return digest_of(fixed)


class Receipt(AppendOnly):
    """The record that a statement was filed. `Filing.receipt` gives it with any amendment."""

    statement = models.OneToOneField(Statement, models.PROTECT, primary_key=True, related_name="receipt")
    filed_on = models.DateField()
    submission_id = models.CharField(max_length=20)
    file = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")
    recorded_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    recorded_at = models.DateTimeField(default=clock.now)

    def __str__(self) -> str:
        return f"Submission {self.submission_id}"


class EventKind(StrEnum):
    """The main steps in a filing's life. Orders and amendments name their own."""

    CALCULATED = "calculated"
    SUBMITTED = "submitted"
    RETURNED = "returned"
    REVIEWED = "reviewed"
    SIGNED = "signed"
    APPROVED = "approved"
    FILED = "filed"
    ENTERED = "entered"
    SUPERSEDED = "superseded"
    WITHDRAWN = "withdrawn"
    COMMENTED = "commented"


class Event(AppendOnly):
    """A step in a filing's life, or a comment, with the runs that the filing then held."""

    filing = models.ForeignKey(Filing, models.PROTECT, related_name="events")
    action = models.CharField(max_length=40)
    summary = models.TextField()
    comment = models.TextField(blank=True)
    run_ids = models.JSONField()
    actor = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    at = models.DateTimeField(default=clock.now)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.summary


class Numbering(models.Model):
    """Where a utility's numbers for a statement type begin, if it filed some before it used Rateleaf."""

    utility = models.ForeignKey(Utility, models.PROTECT, related_name="numberings")
    series = models.CharField(max_length=40)
    first_number = models.PositiveIntegerField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["utility", "series"], name="one_numbering_a_series")]

    def __str__(self) -> str:
        return f"{self.series} from No. {self.first_number}"
