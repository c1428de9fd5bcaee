"""Files on their way to becoming versions."""

from typing import Any

from django.db import models

from calculations.engine.datasets import Dataset
from calculations.inputs.models.versions import DatasetVersion, Mode, Slice
from calculations.tariffs.catalog import catalog_of
from portal import clock
from portal.files.models import StoredFile
from portal.utilities.models import User, Utility


class Upload(models.Model):
    """Files sent together, which are previewed and confirmed together."""

    class State(models.TextChoices):
        READING = "reading", "Being read"
        REVIEW = "review", "Waiting"
        SAVING = "saving", "Being saved"
        SAVED = "saved", "Saved"
        DISCARDED = "discarded", "Discarded"

    utility = models.ForeignKey(Utility, models.PROTECT, related_name="uploads")
    uploader = models.ForeignKey(User, models.PROTECT, related_name="+")
    confirmer = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    authors = models.ManyToManyField(User, related_name="+", help_text="Everyone who has had a hand in it.")
    created_at = models.DateTimeField(default=clock.now)
    key = models.CharField(max_length=200, blank=True, help_text="Makes a repeated request harmless.")
    request_digest = models.CharField(max_length=64)
    dataset = models.CharField(max_length=100, blank=True, help_text="Empty if each file's dataset is to be found.")
    return_to = models.TextField(blank=True)
    attended = models.BooleanField(default=False, help_text="Sent by a person, who can be asked more than a program.")

    files = models.ManyToManyField(StoredFile, related_name="+")
    placed = models.JSONField(default=dict, help_text="Each file's dataset, by file id. An empty one is left out.")
    unplaced = models.JSONField(default=dict, help_text="The datasets that each remaining file looks like.")

    state = models.CharField(max_length=10, choices=State, default=State.READING)
    revision = models.PositiveIntegerField(default=1, help_text="Rises whenever the preview must be made again.")
    notice = models.TextField(blank=True)
    job = models.ForeignKey("jobs.Job", models.PROTECT, null=True, related_name="+")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["utility", "key"], condition=~models.Q(key=""), name="one_upload_a_key")
        ]

    def __str__(self) -> str:
        return f"Upload {self.pk}"

    @property
    def working(self) -> bool:
        return self.state in (Upload.State.READING, Upload.State.SAVING)

    @property
    def closed(self) -> bool:
        return self.state in (Upload.State.SAVED, Upload.State.DISCARDED)

    @property
    def ready(self) -> bool:
        """Whether it can be confirmed as it stands."""
        parts = self.parts.all()
        return self.state == Upload.State.REVIEW and not self.unplaced and bool(parts) and all(p.ready for p in parts)

    def files_of(self, dataset: str) -> list[StoredFile]:
        files = (file for file in self.files.all() if self.placed.get(str(file.pk)) == dataset)
        return sorted(files, key=lambda file: file.pk)


class Part(models.Model):
    """The files of an upload that belong to one dataset, and what reading them gave."""

    upload = models.ForeignKey(Upload, models.CASCADE, related_name="parts")
    dataset = models.CharField(max_length=100)
    answers = models.JSONField(default=dict, help_text="By question id. None sets a remembered answer aside.")
    mode = models.CharField(max_length=10, choices=Mode, blank=True)
    decisions = models.JSONField(default=dict, help_text="Answers about this upload alone, which are not remembered.")
    corrects = models.ForeignKey(
        Slice, models.PROTECT, null=True, related_name="+", help_text="The rows that were opened, to correct by hand."
    )

    read_with = models.CharField(max_length=64, blank=True, help_text="A digest of the files and options last read.")
    answers_used = models.JSONField(default=dict)
    problems = models.JSONField(default=list)
    questions = models.JSONField(default=list)
    notes = models.JSONField(default=list)
    rows = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")
    preview = models.JSONField(default=dict)
    version = models.OneToOneField(DatasetVersion, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["dataset"]
        constraints = [models.UniqueConstraint(fields=["upload", "dataset"], name="one_part_a_dataset")]

    def __str__(self) -> str:
        return self.declaration.title

    @property
    def declaration(self) -> Dataset:
        return catalog_of(self.upload.utility_id).datasets()[self.dataset]

    @property
    def needs_mode(self) -> bool:
        return bool(self.preview.get("overlap")) and not self.mode

    @property
    def open_questions(self) -> list[dict[str, Any]]:
        """The reader's questions, and the doubts about how the rows fit those held."""
        return [*self.questions, *(doubt for doubt in self.preview.get("doubts", []) if not doubt["answer"])]

    @property
    def ready(self) -> bool:
        return bool(self.preview) and not self.needs_mode and not self.open_questions


class SavedAnswers(models.Model):
    """The column names and class labels that a utility has explained for a dataset."""

    utility = models.ForeignKey(Utility, models.PROTECT, related_name="+")
    dataset = models.CharField(max_length=100)
    answers = models.JSONField(default=dict)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["utility", "dataset"], name="one_mapping_a_dataset")]

    def __str__(self) -> str:
        return f"Saved answers for {self.dataset}"
