"""The calendar as iCalendar (RFC 5545)."""

from collections import Counter
from datetime import timedelta

import icalendar
from django.conf import settings

from filings.calendar.entries import Entry
from portal import clock
from portal.utilities.models import Utility


def ical(utility: Utility, entries: list[Entry]) -> bytes:
    name = f"{'SAMPLE: ' * utility.is_sample}{' '.join(utility.name.split())}"
    feed = icalendar.Calendar()
    feed.add("prodid", "-//Rateleaf//Filing calendar//EN")
    feed.add("version", "2.0")
    feed.add("x-wr-calname", f"{name} filings")
    seen: Counter[str] = Counter()
    for entry in entries:
        # The identity holds no date or filing, so a moved deadline moves in the reader's calendar too.
        identity = f"{utility.slug}-{entry.kind.code}-{entry.period}-{entry.what}"
        seen[identity] += 1
        event = icalendar.Event()
        event.add("uid", f"{identity}-{seen[identity]}@rateleaf")
        event.add("dtstamp", clock.now())
        event.add("dtstart", entry.day)
        event.add("dtend", entry.day + timedelta(days=1))
        event.add("summary", f"{entry.title} ({name})")
        event.add("description", f"Status: {entry.state}. {entry.advice}".strip())
        event.add("url", settings.BASE_URL + entry.url)
        event.add("transp", "TRANSPARENT")
        feed.add_component(event)
    if not entries:
        # A calendar must hold at least one component, and a time zone is one that no reader displays.
        first, last = (clock.today() + timedelta(days=days) for days in (-366, 366))
        feed.add_component(icalendar.Timezone.from_tzid(clock.NEW_YORK.key, first_date=first, last_date=last))
    return feed.to_ical()
