from fractions import Fraction
from functools import cached_property

from django.db import models
from django.urls import reverse

from calculations.engine.accounts import CENTS, PARTS
from calculations.engine.months import Month
from calculations.engine.numbers import fixed
from filings.accounts.journal import Posting
from filings.accounts.schedule import Figures, together
from filings.exports.models import Layout
from filings.statements.models import Filing
from portal.append_only import AppendOnly
from portal.audit.digests import digest_of
from portal.files.models import StoredFile
from portal.proposals import Decision, Proposal
from portal.utilities.models import Utility


def _month(text: str) -> Month | None:
    return Month.parse(text) if text else None


class Book(models.Model):
    """An account that a utility keeps, and where it stood when a worker last worked it out. Months are text."""

    utility = models.ForeignKey(Utility, models.PROTECT, related_name="books")
    mechanism = models.CharField(max_length=60)
    account = models.CharField(max_length=120)
    title = models.TextField()

    stamp = models.CharField(max_length=64, blank=True, help_text="A digest of the inputs that it was worked out on.")
    first = models.CharField(max_length=7, blank=True)
    through = models.CharField(max_length=7, blank=True, help_text="The last month that has rows.")
    balance = models.CharField(max_length=40, blank=True, help_text="All keys' closing balance in that month.")
    closed_through = models.CharField(max_length=7, blank=True)
    lacking = models.TextField(blank=True, help_text="Why a month that has ended cannot be worked out.")
    lacking_dataset = models.CharField(max_length=200, blank=True)
    waiting = models.JSONField(default=list, help_text="See OpenMonths.")
    warnings = models.JSONField(default=list)

    ledger_accounts = models.JSONField(default=dict, help_text="See journal.postings.")
    close_day = models.PositiveSmallIntegerField(default=15, help_text="Of the next month, for the calendar.")

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["utility", "mechanism", "account"], name="one_book_an_account")]

    def __str__(self) -> str:
        return self.title

    def url(self, page: str = "account", *more: object) -> str:
        return reverse(f"accounts:{page}", args=[self.utility.slug, self.mechanism, self.account, *more])

    @property
    def last_month(self) -> Month | None:
        return _month(self.through)

    @property
    def last_closed(self) -> Month | None:
        return _month(self.closed_through)

    @property
    def first_open(self) -> Month | None:
        return self.last_closed + 1 if self.last_closed else _month(self.first)


class BookRow(models.Model):
    """One month and key of a book. A worker rewrites it until it is `closed`; `verify` holds it to its close after."""

    book = models.ForeignKey(Book, models.CASCADE, related_name="rows")
    month = models.CharField(max_length=7)
    key = models.TextField(blank=True)
    amounts = models.JSONField(help_text="As text, in the order of the account's parts.")
    carried = models.JSONField(default=list)
    closed = models.BooleanField(default=False)

    class Meta:
        ordering = ["month", "id"]
        constraints = [models.UniqueConstraint(fields=["book", "month", "key"], name="one_row_a_month_and_key")]

    def __str__(self) -> str:
        return f"{self.book}, {self.month} {self.key}".strip()

    @property
    def figures(self) -> Figures:
        return Figures.read([self.month, self.key, *self.amounts, self.carried])

    @staticmethod
    def amounts_of(figures: Figures) -> list[str]:
        return [getattr(figures, part) for part in PARTS]


class MonthSteps(models.Model):
    """How one month of a book was worked out. That of a closed month is left as it was."""

    book = models.ForeignKey(Book, models.CASCADE, related_name="steps")
    month = models.CharField(max_length=7)
    nodes = models.JSONField(help_text="As in a run's explanation.")
    cells = models.JSONField(help_text="By key and part, a position among the nodes.")

    class Meta:
        verbose_name_plural = "month steps"
        constraints = [models.UniqueConstraint(fields=["book", "month"], name="one_set_of_steps_a_month")]

    def __str__(self) -> str:
        return f"Steps of {self.book}, {self.month}"


class _BookProposal(Proposal):
    period = models.CharField(max_length=7)
    file = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")
    book: Book
    book_id: int

    class Meta:
        abstract = True

    @property
    def utility(self) -> Utility:
        return self.book.utility

    @property
    def month(self) -> Month:
        return Month.parse(self.period)

    def _digest(self, *said: object) -> str:
        common = [self.book.mechanism, self.book.account, self.period, self.reason, self.proposed_by_id]
        return digest_of([*common, self.file.sha256 if self.file else None, *said])


class Adjustment(_BookProposal):
    """An amount that becomes a row of the account's adjustments, once a second person approves it."""

    class Kind(models.TextChoices):
        ORDER = "order", "Ordered by the Commission"
        CORRECTION = "correction", "Over- or under-collection of a statement"
        OTHER = "other", "Write-off or other adjustment"

    book = models.ForeignKey(Book, models.PROTECT, related_name="adjustments")
    key = models.TextField(blank=True)
    kind = models.CharField(max_length=12, choices=Kind)
    amount = models.CharField(max_length=40, help_text="Dollars; negative if it lowers what customers owe.")
    case_number = models.CharField(max_length=20, blank=True)
    filing = models.ForeignKey(Filing, models.PROTECT, null=True, related_name="adjustments")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"Adjustment to the {self.book}, {self.month.label}"

    @property
    def source(self) -> str:
        if self.filing:
            return f"Over- or under-collection, {self.filing.statement}"
        return f"Ordered in Case {self.case_number}" if self.case_number else self.get_kind_display()

    @property
    def mark(self) -> str:
        """Begins the reason in its row, by which that row is found again."""
        return f"Adjustment {self.pk}."

    def fingerprint(self) -> str:
        """A checksum of what it says, kept in the audit chain so that a later change can be found."""
        return self._digest(self.key, self.kind, self.amount, self.case_number, self.filing_id)


class AdjustmentDecision(Decision):
    adjustment = models.OneToOneField(Adjustment, models.PROTECT, primary_key=True, related_name="decision")

    def __str__(self) -> str:
        return f"Adjustment {self.adjustment_id} {self.verdict}"


class Close(_BookProposal):
    """A month as staff prepared it. `reason` explains any difference from the general ledger, and `file` is its report.

    A book's first close also fixes the months before its own, which get no entry.
    """

    book = models.ForeignKey(Book, models.PROTECT, related_name="closes")
    rows = models.JSONField(help_text="The Figures that it fixes.")
    lines = models.JSONField(help_text="The Postings of its entry.")
    ledger_balance = models.CharField(max_length=40)
    entry_in_ledger = models.BooleanField(help_text="Whether that balance already includes the month's entry.")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"Close of {self.month.label}, {self.book}"

    @cached_property
    def figures(self) -> list[Figures]:
        return list(map(Figures.read, self.rows))

    @property
    def summed(self) -> Figures:
        return together([row for row in self.figures if row.month == self.period])

    @property
    def postings(self) -> list[Posting]:
        return list(map(Posting._make, self.lines))

    @property
    def compared_with(self) -> str:
        """The balance that the general ledger should show."""
        return self.summed.closing if self.entry_in_ledger else self.summed.opening

    @property
    def difference(self) -> str:
        """The general ledger's balance less the account's; empty if they agree."""
        gap = Fraction(self.ledger_balance) - Fraction(self.compared_with)
        return fixed(gap, CENTS) if gap else ""

    def fingerprint(self) -> str:
        """A checksum of what it says, kept in the audit chain so that a later change can be found."""
        return self._digest(self.rows, self.lines, self.ledger_balance, self.entry_in_ledger)


class CloseDecision(Decision):
    close = models.OneToOneField(Close, models.PROTECT, primary_key=True, related_name="decision")
    number = models.PositiveIntegerField(null=True, help_text="Of its journal entry, counted within the utility.")

    def __str__(self) -> str:
        return f"Close {self.close_id} {self.verdict}"

    @property
    def entry(self) -> str:
        return f"RL-{self.number:04d}" if self.number else ""


class JournalLine(AppendOnly):
    """A line of a closed month's entry. Lines are written under the utility's lock, so ids follow the closes."""

    close = models.ForeignKey(Close, models.PROTECT, related_name="journal_lines")
    ledger_account = models.CharField(max_length=60)
    debit = models.CharField(max_length=40)
    credit = models.CharField(max_length=40)
    description = models.TextField()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.ledger_account}: {self.description}"

    @property
    def posting(self) -> Posting:
        return Posting(self.ledger_account, self.debit, self.credit, self.description)


def usual_columns() -> list[dict[str, str]]:
    contents = ("entry", "date", "account", "debit", "credit", "description")
    return [{"content": content, "heading": content.capitalize(), "text": ""} for content in contents]


class JournalLayout(models.Model):
    """How a utility's general ledger takes an entry. A utility that has none gets these defaults."""

    utility = models.OneToOneField(Utility, models.PROTECT, related_name="journal_layout")
    file_type = models.CharField(max_length=12, choices=Layout.FileType, default=Layout.FileType.COMMAS)
    date_format = models.CharField(max_length=12, default="YYYY-MM-DD")
    headings = models.BooleanField(default=True)
    columns = models.JSONField(default=usual_columns, help_text="In order, each with its content, heading and text.")

    def __str__(self) -> str:
        return f"Journal layout of {self.utility}"
