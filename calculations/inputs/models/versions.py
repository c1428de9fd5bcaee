"""What a utility holds. Nothing here ever changes: a correction is a new version."""

from django.db import models

from calculations.engine.datasets import Dataset
from calculations.tariffs.catalog import catalog_of
from portal import clock
from portal.append_only import AppendOnly
from portal.files.models import StoredFile
from portal.utilities.models import User, Utility


class Mode(models.TextChoices):
    REPLACE = "replace", "Replaced"
    ADD = "add", "Added"
    MERGE = "merge", "Merged"
    REMOVE = "remove", "Removed"
    CORRECT = "correct", "Corrected by hand"
    TAKE_BACK = "take_back", "Taken back"


class DatasetVersion(AppendOnly):
    utility = models.ForeignKey(Utility, models.PROTECT, related_name="dataset_versions")
    dataset = models.CharField(max_length=100)
    number = models.PositiveIntegerField()
    created_at = models.DateTimeField(default=clock.now)
    mode = models.CharField(max_length=10, choices=Mode)
    summary = models.TextField()
    notes = models.JSONField(default=list, help_text="What the reader inferred, or why rows were removed.")
    flags = models.JSONField(default=list, help_text="Values far from their history: a partition and a text each.")
    answers = models.JSONField(default=dict, help_text="The options with which the files were read.")
    authors = models.ManyToManyField(User, through="Authorship", related_name="+")
    files = models.ManyToManyField(StoredFile, through="Original", related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["utility", "dataset", "number"], name="one_version_a_number")]

    def __str__(self) -> str:
        return f"{self.declaration.title}, version {self.number}"

    @property
    def declaration(self) -> Dataset:
        return catalog_of(self.utility_id).datasets()[self.dataset]


class Authorship(AppendOnly):
    """One author of a version: a person who uploaded it, answered a question about it or confirmed it."""

    version = models.ForeignKey(DatasetVersion, models.PROTECT, related_name="+")
    user = models.ForeignKey(User, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"Author of version {self.version_id}"


class Original(AppendOnly):
    version = models.ForeignKey(DatasetVersion, models.PROTECT, related_name="+")
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"File of version {self.version_id}"


class Reversal(AppendOnly):
    """The record that a version was taken back, by a later one."""

    version = models.OneToOneField(DatasetVersion, models.PROTECT, primary_key=True, related_name="reversal")
    by = models.ForeignKey(DatasetVersion, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"Reversal of version {self.version_id}"


class RowBatch(AppendOnly):
    """Rows written ahead of their version, a few at a time. They count only once a slice points here."""

    started_at = models.DateTimeField(null=True, help_text="By the machine's own clock, which the demo does not move.")

    def __str__(self) -> str:
        return f"Row batch {self.pk}"


class StoredRow(AppendOnly):
    batch = models.ForeignKey(RowBatch, models.PROTECT, related_name="rows", db_index=False)
    partition = models.TextField()
    # Text, since SQLite would cut a decimal to 15 digits and PostgreSQL's JSON type would rewrite what was hashed.
    content = models.TextField(help_text="The cells and their origin, as JSON.")
    checksum = models.BigIntegerField()

    class Meta:
        indexes = [models.Index(fields=["batch", "partition"])]

    def __str__(self) -> str:
        return f"Stored row {self.pk}"


class Slice(AppendOnly):
    """The whole of one month (or other partition) as a version left it. The newest is the one in force."""

    utility = models.ForeignKey(Utility, models.PROTECT, related_name="+", db_index=False)
    dataset = models.CharField(max_length=100)
    partition = models.TextField()
    version = models.ForeignKey(DatasetVersion, models.PROTECT, related_name="slices")
    contributors = models.JSONField(help_text="The versions whose rows it holds, and those that took rows out of it.")
    row_count = models.PositiveBigIntegerField()
    hours_lacking = models.PositiveSmallIntegerField(default=0, help_text="Hours of the month with no row at all.")
    digest = models.CharField(max_length=64)
    batch = models.ForeignKey(RowBatch, models.PROTECT, null=True, related_name="slices")
    parquet = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")

    class Meta:
        indexes = [models.Index(fields=["utility", "dataset", "partition"])]

    def __str__(self) -> str:
        return f"{self.dataset} {self.partition}"


class SliceProfile(AppendOnly):
    """Apart from its slice, which is read far more often."""

    slice = models.OneToOneField(Slice, models.PROTECT, primary_key=True, related_name="profile")
    series = models.JSONField(help_text="See profiles.Profile.")
    flags = models.JSONField(null=True, help_text="The flags whose rows it holds. If null, see its contributors'.")

    def __str__(self) -> str:
        return f"Profile of slice {self.slice_id}"
