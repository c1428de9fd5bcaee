from django.db import models


class Installation(models.Model):
    """The one row that says whether this database is a demo or is in real use."""

    class Purpose(models.TextChoices):
        DEMO = "demo"
        REAL = "real"

    id = models.PositiveSmallIntegerField(primary_key=True, default=1)
    purpose = models.CharField(max_length=4, choices=Purpose)

    def __str__(self) -> str:
        return self.purpose


class Section(models.Model):
    """What the installation's administrator saved on one of its pages. Read it through `configuration`."""

    name = models.CharField(max_length=40, primary_key=True)
    values = models.JSONField(default=dict)

    def __str__(self) -> str:
        return self.name


class Outcome(models.Model):
    """How something that recurs, such as sending mail or backing up, last went."""

    name = models.CharField(max_length=100, primary_key=True)
    worked_at = models.DateTimeField(null=True)
    result = models.TextField(blank=True)
    failed_at = models.DateTimeField(null=True)
    fault = models.TextField(blank=True, help_text="Empty once it has worked again.")

    def __str__(self) -> str:
        return self.name
