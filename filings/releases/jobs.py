from calculations import mechanisms
from calculations.engine.months import Month
from filings.releases.services import RELEASE, release_complete_days
from portal.jobs import Job, handler


@handler(RELEASE)
def release_days(job: Job, mechanism: str, period: str) -> None:
    assert job.utility
    assert job.actor
    release_complete_days(
        utility=job.utility, actor=job.actor, mechanism=mechanisms.get(mechanism), period=Month.parse(period)
    )
