import re
from datetime import date

import icalendar
import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from calculations.engine.months import Month
from filings.calendar.entries import Calendar
from portal import clock
from tests.tariff_setup import monthly_batches, set_up_mechanism


def dates(utility, first, last, today):
    entries = Calendar(utility, Month.parse(first), Month.parse(last), today).entries
    return [(str(entry.day), entry.what, str(entry.period), entry.state) for entry in entries]


def test_it_holds_what_was_filed_what_was_missed_and_what_is_to_come(ppac):
    ppac.file_ppac("2025-07")
    with clock.set_to(date(2025, 7, 30)):
        assert dates(ppac.utility, "2025-06", "2025-08", clock.today()) == [
            ("2025-06-28", "deadline", "2025-07", "filed"),
            ("2025-07-01", "effective", "2025-07", "in effect"),
            ("2025-07-29", "deadline", "2025-08", "overdue"),
            ("2025-08-01", "effective", "2025-08", "not started"),
            ("2025-08-29", "deadline", "2025-09", "not started"),
        ]


def test_a_deadline_on_a_weekend_advises_the_friday(ppac):
    (deadline,) = Calendar(ppac.utility, Month(2025, 6), Month(2025, 6), date(2025, 6, 2)).entries
    assert deadline.advice == "This is not a business day. File by Friday, June 27, 2025."


def test_a_period_without_batch_dates_is_named_and_not_guessed(utility):
    set_up_mechanism(utility, "misc", batches=monthly_batches("2025-06", "2025-08"))
    found = Calendar(utility, Month(2025, 7), Month(2025, 9), date(2025, 7, 1))
    assert [str(entry.day) for entry in found.entries] == ["2025-07-09", "2025-07-12"]
    assert [str(task.plan.period) for task in found.undated] == ["2025-08", "2025-09"]


def test_an_auditor_subscribes_and_the_feed_keeps_a_name_as_text(ppac, auditor, sign_in):
    ppac.utility.name = "Riverton, Inc.\r\nBEGIN:VEVENT"
    ppac.utility.save()
    with clock.set_to(date(2025, 6, 2)):
        page = sign_in(auditor).post("/u/riverton/calendar/subscribe/").text
        response = Client().get(re.search(r"/feeds/riverton/calendar\.ics\?token=[\w-]+", page)[0])
    events = icalendar.Calendar.from_ical(response.content).walk("VEVENT")
    assert response["Content-Type"] == "text/calendar; charset=utf-8"
    assert [event.decoded("dtstart") for event in events[:2]] == [date(2025, 6, 28), date(2025, 7, 1)]
    # Thirteen deadlines from June to June, and the twelve effective dates between them.
    assert len({event["uid"] for event in events}) == len(events) == 25


def test_queries_do_not_grow_with_filings(ppac, sign_in):
    client, counts = sign_in(ppac.staff), []
    for periods in (["2025-06"], ["2025-07", "2025-08", "2025-09"]):
        for period in periods:
            ppac.file_ppac(period)
        client.get("/u/riverton/calendar/")
        with CaptureQueriesContext(connection) as queries:
            assert "Deadline met" in client.get("/u/riverton/calendar/?month=2025-05").text
        counts.append(len(queries))
    assert counts[0] == counts[1]


@pytest.mark.parametrize("month", ["July", "0001-01", "9999-12"])
def test_a_month_that_is_none_is_named(ppac, sign_in, month):
    assert (
        "The calendar has no month" in sign_in(ppac.staff).get(f"/u/riverton/calendar/?month={month}", follow=True).text
    )


def test_a_feed_with_no_dates_still_holds_the_one_component_that_icalendar_requires(token_client):
    text = token_client("calendar").get(reverse("calendar:feed", args=["riverton"])).text
    assert "BEGIN:VTIMEZONE\r\nTZID:America/New_York" in text and "BEGIN:STANDARD" in text and "VEVENT" not in text
