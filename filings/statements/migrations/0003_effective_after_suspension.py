from typing import Any

from django.db import migrations


def restore_effective_dates(apps: Any, schema_editor: Any) -> None:
    """The first release moved a statement's effective date to the day on which its suspension ended."""
    database, filings = schema_editor.connection.alias, apps.get_model("statements", "Filing").objects
    for filing in filings.using(database).filter(orders__kind="suspension", orders__decision__approved=True).distinct():
        effective, suspended = filing.statement.effective_from, False
        for order in filing.orders.filter(decision__approved=True).exclude(kind="short_notice").order_by("pk"):
            if order.kind == "postponement" and not suspended:
                effective = order.day
            suspended = order.kind == "suspension"
        filings.using(database).filter(pk=filing.pk).update(effective=effective)


class Migration(migrations.Migration):
    dependencies = [("statements", "0002_amendments_and_wording")]
    operations = [migrations.RunPython(restore_effective_dates, migrations.RunPython.noop)]
