"""What people should be told about the links to billing and to NYISO, which otherwise fail unseen."""

from collections.abc import Iterator
from datetime import timedelta

from django.db.models import Max
from django.urls import reverse

from calculations.engine.months import long_date
from calculations.feeds.models import PriceFeed
from filings.reminders.matters import Matter
from filings.webhooks.models import GONE
from portal import clock
from portal.jobs import Job
from portal.utilities.access import ADMINISTRATORS, PREPARERS
from portal.utilities.models import Utility
from portal.utilities.selectors import people_with

_WARNING_DAYS = (1, 7, 30)


def troubled_connections(utility: Utility) -> Iterator[Matter]:
    yield from _webhooks(utility)
    yield from _expiring_tokens(utility)
    yield from _late_prices(utility)


def _webhooks(utility: Utility) -> Iterator[Matter]:
    page = reverse("webhooks:list", args=[utility.slug])
    for endpoint in utility.webhook_endpoints.filter(removed=False):
        people = people_with(utility, ADMINISTRATORS)
        if endpoint.paused_because == GONE:
            last_attempt = endpoint.messages.aggregate(last=Max("attempts"))["last"]
            text = f"{GONE} Billing hears of no change until an administrator resumes it. Its messages are held."
            yield Matter(f"webhook-paused:{last_attempt}", f"Webhook paused: {endpoint}", text, page, people)
        elif failed := endpoint.messages.filter(job__state=Job.State.FAILED).order_by("job__finished_at").last():
            assert failed.job and failed.job.finished_at
            # One email a day at most, however many messages fail together.
            key = f"webhook-failed:{endpoint.pk}:{clock.new_york_date(failed.job.finished_at)}"
            text = (
                f"Rateleaf has given up on a message to {endpoint}: {failed}. {failed.job.cause} "
                "Billing may not know of that change. Mend the cause, then send the message again."
            )
            yield Matter(key, f"Webhook not delivered: {endpoint}", text, f"{page}?undelivered", people)


def _expiring_tokens(utility: Utility) -> Iterator[Matter]:
    now = clock.now()
    soon = utility.tokens.filter(revoked_at=None, expires_at__range=(now, now + timedelta(days=max(_WARNING_DAYS))))
    for token in soon.select_related("issued_by"):
        days = next(days for days in _WARNING_DAYS if token.expires_at - now <= timedelta(days=days))
        if token.expires_at - token.issued_at <= timedelta(days=days, minutes=1):
            continue  # It was issued for no longer than that.
        issuer = [] if token.of_utility else [token.issued_by]
        text = (
            f"The token “{token}” expires on {long_date(clock.new_york_date(token.expires_at))}, and whatever uses it "
            "will then be refused. Issue a new one and put it in place before that day."
        )
        page, people = reverse("tokens:list", args=[utility.slug]), {*issuer, *people_with(utility, ADMINISTRATORS)}
        yield Matter(f"token:{token.pk}:{days}", f"Token expires soon: {token}", text, page, people)


def _late_prices(utility: Utility) -> Iterator[Matter]:
    for feed in PriceFeed.objects.filter(utility=utility, enabled=True):
        for day in feed.late_days:
            text = (
                f"NYISO's day-ahead prices for {long_date(day)} have not come in. {feed.fault} "
                "Rateleaf goes on trying. You can also upload the day's file yourself."
            )
            page, people = reverse("feeds:prices", args=[utility.slug]), people_with(utility, PREPARERS)
            yield Matter(f"late-prices:{day}", f"Prices are late for {long_date(day)}", text, page, people)
