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
