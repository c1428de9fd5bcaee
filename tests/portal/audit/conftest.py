from datetime import date

import pytest

from portal import clock
from portal.audit.services import record


@pytest.fixture
def entries(utility, other_utility, staff, supervisor):
    """Five entries, one a day from March 1, 2025, and one of another utility."""
    record(utility=other_utility, actor=None, action="secret.kept", summary="Lakeside's own")
    steps = [
        (staff, "data.uploaded", "Uploaded January's sales"),
        (staff, "filing.submitted", "Submitted the statement"),
        (supervisor, "filing.approved", "Approved the statement"),
        (staff, "data.uploaded", "=SUM(A1:A9) café"),
        (None, "filing.expired", "'quoted"),
    ]
    made = []
    for day, (actor, action, summary) in enumerate(steps, 1):
        with clock.set_to(date(2025, 3, day)):
            details = {"before": {"rate": "0.01"}, "after": {"rate": "<0.02>"}, "files": [f"day{day}.csv"]}
            made.append(
                record(utility=utility, actor=actor, action=action, summary=summary, subject=actor, details=details)
            )
    return made
