from datetime import timedelta

from filings.webhooks import delivery
from filings.webhooks.events import DELIVER
from portal.jobs import Job, handler

# Close together at first, for a receiver that is restarting; in all, long enough to outlast a holiday weekend.
WAITS = (
    timedelta(seconds=5),
    *(timedelta(minutes=minutes) for minutes in (1, 5, 30)),
    *(timedelta(hours=hours) for hours in (2, 6, 12, 24, 24, 24)),
)


@handler(DELIVER, waits=WAITS)
def deliver(job: Job, message: int) -> None:
    delivery.deliver(job, message)
