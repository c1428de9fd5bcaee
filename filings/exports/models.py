from django.db import models

from filings.exports.columns import DATE_FORMATS
from portal.utilities.models import Utility


class Layout(models.Model):
    class FileType(models.TextChoices):
        COMMAS = "commas", "CSV, separated by commas"
        SEMICOLONS = "semicolons", "CSV, separated by semicolons"
        TABS = "tabs", "Text, separated by tabs"
        BARS = "bars", "Text, separated by |"
        XLSX = "xlsx", "Excel workbook"

    utility = models.ForeignKey(Utility, models.PROTECT, related_name="export_layouts")
    name = models.CharField(max_length=100)
    file_type = models.CharField(max_length=12, choices=FileType, default=FileType.COMMAS)
    date_format = models.CharField(max_length=12, choices=[(name, name) for name in DATE_FORMATS])
    headings = models.BooleanField(default=True)
    by_class = models.BooleanField(default=False, help_text="A row, and so a code, for each class that pays a rate.")
    columns = models.JSONField(default=list, help_text="In order, each with its content, heading and text.")
    codes = models.JSONField(default=dict, help_text="By `Entry.id`. Null for a rate that is left out on purpose.")

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name
