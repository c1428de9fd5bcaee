"""What the page of a month that is released whole shows."""

from datetime import datetime
from typing import Any

from calculations.engine.hours import SECONDS_PER_HOUR
from calculations.engine.mechanism import Mechanism
from filings.releases.days import hour_text
from filings.releases.declarations import HOUR, in_words, key_fields, kinds_of
from filings.releases.splits import Split, subject_of
from filings.statements.models import Statement
from portal.ui.charts import Series, chart
from portal.ui.pagination import paginate
from portal.utilities.access import UtilityRequest


def split_context(request: UtilityRequest, mechanism: Mechanism, approval: Statement) -> dict[str, Any]:
    subject = request.GET.get("only", "").strip()
    split, kinds = Split(mechanism, approval, subject), kinds_of(mechanism, hourly=False)
    fields, metered = key_fields(kinds[0]), split.hourly_subjects()
    rows = [
        {
            "keys": [row[field] for field in fields],
            "figures": [row[kind.name] for kind in kinds],
            "hourly": row[fields[0]] in metered,
        }
        for row in split.rows()
    ]
    return {
        "run": split.run,
        "only": subject,
        "subject": in_words(subject_of(mechanism)),
        "fields": list(map(in_words, fields)),
        "kinds": kinds,
        "page": paginate(request, rows),
        "has_hours": subject in metered if subject else bool(metered),
        "chart": _hourly_chart(split) if subject in metered else "",
    }


def _hourly_chart(split: Split) -> str:
    rows, kinds = list(split.hourly_rows()), kinds_of(split.mechanism, hourly=True)
    hours = (int(datetime.fromisoformat(str(row[HOUR])).timestamp()) // SECONDS_PER_HOUR for row in rows)
    return chart(
        title=f"Hour by hour, {split.subject}",
        labels=list(map(hour_text, hours)),
        series=[Series(kind.title, [row[kind.name] for row in rows]) for kind in kinds],
        unit=kinds[0].unit,
    )
