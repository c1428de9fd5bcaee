from datetime import date

from filings.releases.services import RELEASE
from portal.jobs import Job, run_pending
from tests.filings.releases.desk import july


def test_an_incomplete_day_is_named(three_days):
    three_days.prices(july(4), lbmp=lambda at: None if at.hour == 23 else 40)
    note = three_days.to_do(july(3))["2025-07"].note
    assert note.startswith("Released through July 3, 2025. prices: zone CAPITL lacks 1 of")
    assert "2025-07-04T23:00-04:00" in note


def test_days_whose_job_was_lost_can_be_released_by_hand(three_days, sign_in):
    three_days.prices(july(4), work=False)
    Job.objects.filter(kind=RELEASE, state="queued").update(state="failed")
    action = three_days.to_do(july(3))["2025-07"].action
    assert action.label == "Release them now"

    sign_in(three_days.staff).post(action.url)
    run_pending()
    assert list(three_days.released()) == [1, 2, 3, 4]


def test_a_month_that_was_never_filed_does_not_block_the_next(three_days):
    three_days.file_supply("2025-10")
    assert list(three_days.to_do(date(2025, 10, 2))) == ["2025-07", "2025-10"]
