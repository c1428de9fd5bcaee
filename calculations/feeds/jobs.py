from datetime import timedelta

from calculations.feeds.models import PriceFeed
from calculations.feeds.services import FETCH, fetch_prices
from portal.jobs import Job, handler, periodic


@handler(FETCH)
def fetch_now(job: Job) -> None:
    for feed in PriceFeed.objects.filter(enabled=True, utility=job.utility):
        fetch_prices(feed=feed)


@periodic(every=timedelta(minutes=15))
def fetch_for_everyone() -> None:
    for feed in PriceFeed.objects.filter(enabled=True).select_related("utility", "uploader"):
        fetch_prices(feed=feed)
