"""Run on today's code: do what a worker does when it starts, and print what it found for people to decide."""

import json

import django

django.setup()

from calculations.tariffs.jobs import mend_misread_leaves  # noqa: E402
from calculations.tariffs.models import Change  # noqa: E402
from filings.restatements.jobs import notice_revised_formulas  # noqa: E402
from filings.restatements.models import Restatement  # noqa: E402
from filings.statements.models import OPEN, Filing  # noqa: E402
from filings.statements.selectors import changes_since_run  # noqa: E402
from portal.jobs import run_pending  # noqa: E402

mend_misread_leaves()
notice_revised_formulas()
run_pending()
marks = {
    f"{mark.run.mechanism} {mark.run.period}": {
        "changes": mark.changes,
        "differences": {f"{row.title}, {row.key}": [row.before, row.after] for row in mark.differences},
    }
    for mark in Restatement.objects.all()
}
proposals = [f"{change.detail}: {change.detail.after}" for change in Change.objects.pending()]
stale = {f"{each.kind} {each.period}": changes_since_run(each) for each in Filing.objects.filter(status__in=OPEN)}
print(json.dumps({"marks": marks, "proposals": proposals, "open": stale}))
