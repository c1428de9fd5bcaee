"""A model and its resource, imported as django-import-export's admin does: a dry run, then the real one."""

import sys
from collections import Counter
from pathlib import Path

from tests.benchmarks.inside.timing import report  # isort: split

import tablib
from django.db import connection, models
from import_export.resources import ModelResource


class Revenue(models.Model):  # noqa: DJ008
    month = models.CharField(max_length=7)
    service_class = models.CharField(max_length=20)
    component = models.CharField(max_length=40)
    amount = models.DecimalField(max_digits=14, decimal_places=2)
    discount = models.DecimalField(max_digits=14, decimal_places=2, null=True, blank=True)

    class Meta:
        app_label = "files"  # Django wants an installed app, and any will do.


class RevenueResource(ModelResource):
    class Meta:
        model = Revenue


def upload(text):
    for dry_run in (True, False):
        RevenueResource().import_data(tablib.Dataset().load(text, format="csv"), dry_run=dry_run, raise_errors=True)


def totals(_):
    cents = Counter()
    for month, code, amount in Revenue.objects.values_list("month", "service_class", "amount").iterator():
        cents[f"{month}/{code}"] += int(amount * 100)
    return [Revenue.objects.count(), cents]


with connection.schema_editor() as editor:
    editor.create_model(Revenue)
text = Path(sys.argv[1]).read_text("utf-8")
report(lambda: upload(text), totals)
