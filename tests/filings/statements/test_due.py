from datetime import date

import pytest

from filings.statements.due import tasks
from filings.statements.notice import Schedule
from portal import clock


def only_task(office, today):
    (task,) = tasks(office.utility, today)
    return str(task.plan.period), task.deadline, task.action.label


@pytest.mark.parametrize(
    ("today", "period", "deadline"),
    [(date(2025, 6, 28), "2025-07", date(2025, 6, 28)), (date(2025, 6, 29), "2025-08", date(2025, 7, 29))],
)
def test_a_new_utility_starts_with_the_first_period_that_it_can_file_on_time(ppac, today, period, deadline):
    assert only_task(ppac, today) == (period, deadline, "Upload files")


def test_a_missed_period_stays_due_while_it_has_days_left(ppac):
    ppac.file_ppac("2025-06")
    assert only_task(ppac, date(2025, 6, 28))[0] == "2025-07"
    for today in (date(2025, 6, 29), date(2025, 7, 28)):  # It hides no later deadline.
        listed = [(str(task.plan.period), task.deadline) for task in tasks(ppac.utility, today)]
        assert listed == [("2025-07", date(2025, 6, 28)), ("2025-08", date(2025, 7, 29))]
    assert only_task(ppac, date(2025, 7, 29))[0] == "2025-08"


def test_each_stage_has_one_next_action(ppac):
    today = date(2025, 6, 20)
    with clock.set_to(today):
        ppac.upload_power_costs("2025-06")
        assert only_task(ppac, today)[2] == "Calculate"
        filing = ppac.calculate("ppac", "2025-07")
        assert only_task(ppac, today)[2] == "Check and submit"
        ppac.submit(filing)
        assert only_task(ppac, today)[2] == "Review and approve"
        filing = ppac.approve(filing)
        assert only_task(ppac, today)[2] == "File it and record the filing"
        ppac.record(filing)
        assert only_task(ppac, today) == ("2025-08", date(2025, 7, 29), "Upload files")


@pytest.mark.parametrize(
    ("start", "notice", "last", "advised"),
    [
        (date(2025, 7, 1), 30, date(2025, 6, 1), date(2025, 5, 30)),  # a Sunday
        (date(2026, 7, 1), 30, date(2026, 6, 1), date(2026, 6, 1)),
        (date(2025, 2, 15), 3, date(2025, 2, 12), date(2025, 2, 11)),  # Lincoln's Birthday
    ],
)
def test_a_deadline_never_moves_later(start, notice, last, advised):
    schedule = Schedule(start, date.max, notice)
    assert (schedule.last_filing_day(), schedule.advised_filing_day()) == (last, advised)
