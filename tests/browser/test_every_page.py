"""Every page, with the demo's history behind it: plainly worded, accessible, fit for a phone, sparing with queries."""

import shutil
import sqlite3
from contextlib import closing
from datetime import timedelta

import pytest
from django.conf import settings
from django.core import mail
from django.test import override_settings

from filings.reminders.matters import deadlines, waiting_work
from filings.reminders.models import Reminder
from filings.reminders.services import tell
from filings.statements.models import Status
from portal import clock
from portal.utilities.models import Utility
from tests.browser.accessibility import PHONE, faults_of
from tests.browser.crawl import Crawl
from tests.browser.tour import SLUGS, tour_the_account_pages, tour_the_utilities
from tests.demo import SESSION_COOKIE
from tests.filings.reading import pdf_words
from tests.live import using_database
from tests.plain_words import slips_in, text_of
from tests.processes import ON_POSTGRES

pytestmark = pytest.mark.skipif(ON_POSTGRES, reason="The demo is copied with SQLite's backup.")

NOT_VISITED = {
    "account_set_password": "Only for an account with no password, which only single sign-on makes.",
    "exports:file": "A download.",
    "files:prepared": "Only while a worker makes a large file: test_installation.py checks it.",
    "files:prepared_file": "A download.",
    "history:pdf": "A download.",
    "inputs:attachment": "A download.",
    "inputs:detach": "Only once a paper is attached: test_grid.py checks it.",
    "jobs:progress": "A fragment of another page.",
    "openid_connect_callback": "Only a redirect.",
    "openid_connect_login": "Only a redirect.",
    "operations:healthz": "Not HTML.",
    "operations:readyz": "Not HTML.",
    "releases:latest": "Only a redirect.",
    "reports:data_request_file": "A download, which a form leads to.",
    "statements:amendment_file": "A download.",
    "statements:receipt": "A download.",
    "tariffs:document": "A download.",
    "utilities:first_run": "Only before there is any account: test_access.py checks it.",
}
IN_PROGRAMMERS_WORDS = {
    "api:docs": "It describes the API.",
    "clauses:": "The formula editor, where a formula names what it reads.",
    "home:manual": "The manual, which also covers commands and file formats.",
}
# The lists hold a dozen rows or more, so a query for each row is over these limits.
MOST_REPEATS = 6
MORE_REPEATS = {
    "home:front": 8,  # two for each of the four overviews that it shows at once
    "outlook:new": 7,  # one for each dataset that the mechanism reads
    "reports:notice": 10,  # as for the next
    "review:figure": 10,  # one for each dataset of the two runs that it compares
    "review:since_return": 10,  # likewise
}
# The tariff and the last run are read for each overview or mechanism, of which these pages have four.
SET_UP_TABLES = ('FROM "tariffs_', 'FROM "runs_run"')
SET_UP_REPEATS = {"home:front": 16, "statements:filing": 12}


def most_repeats(route, sql):
    if route in SET_UP_REPEATS and any(table in sql for table in SET_UP_TABLES):
        return SET_UP_REPEATS[route]
    return MORE_REPEATS.get(route, MOST_REPEATS)


def emails_owed():
    """What the reminders would send now, and a month on, had nobody been told anything."""
    Reminder.objects.all().delete()
    mail.outbox = []
    with override_settings(REMINDER_EMAIL_BACKEND="django.core.mail.backends.locmem.EmailBackend"):
        for utility in Utility.objects.filter(slug__in=SLUGS):
            matters = [*waiting_work(utility), *deadlines(utility, clock.today() + timedelta(days=30))]
            tell(utility=utility, matters=matters)
    return list(mail.outbox)


@pytest.fixture(scope="module")
def toured(demo, portal_factory, django_db_setup, django_db_blocker):
    portal = portal_factory(
        env={
            "RATELEAF_DEMO": "1",
            "DJANGO_SETTINGS_MODULE": "tests.live_settings",
            "RATELEAF_SECRET_KEY": settings.SECRET_KEY,
        }
    )
    database, files = portal.data_dir / "rateleaf.sqlite3", portal.data_dir / "files"
    with closing(sqlite3.connect(demo.data_dir / database.name)) as source, closing(sqlite3.connect(database)) as copy:
        source.backup(copy)
    shutil.copytree(demo.data_dir / "files", files)
    as_demo = override_settings(DEMO=True, SESSION_COOKIE_NAME=SESSION_COOKIE, MEDIA_ROOT=files)
    with django_db_blocker.unblock(), using_database(str(database)), as_demo:
        crawl = Crawl(SLUGS)
        tour_the_account_pages(crawl)
        tour_the_utilities(crawl)
        crawl.emails = emails_owed()
    portal.start_web()
    yield portal, crawl
    portal.stop()


def open_as_crawled(browser, portal, page):
    browser.context.clear_cookies()
    browser.context.add_cookies([{"name": k, "value": v, "url": portal.url} for k, v in page.cookies.items()])
    answer = browser.goto(page.address)
    assert answer.ok and not answer.request.redirected_from, str(page)


def test_every_page_is_reached_and_no_link_is_broken(toured):
    _, crawl = toured
    assert crawl.broken == []
    assert sorted(crawl.missed) == sorted(NOT_VISITED)
    assert {page.variant for page in crawl.pages if page.route == "statements:filing"} == set(Status.values)


def check_plain(texts):
    slips = [f"{where}, {kind}: {words}" for where, text in texts for kind, words in slips_in(text)]
    assert not slips, "\n".join(dict.fromkeys(slips))


def test_no_page_speaks_like_a_programmer(toured):
    _, crawl = toured
    exempt = tuple(IN_PROGRAMMERS_WORDS)
    check_plain((page, text_of(page.html)) for page in crawl.pages if not page.route.startswith(exempt))


def test_no_pdf_or_email_speaks_like_a_programmer(toured):
    _, crawl = toured
    assert {"statements:pdf", "reports:board", "reports:notice_file"} <= {where.split()[0] for where in crawl.pdfs}
    assert {"To approve", "To file", "Deadline missed"} <= {
        email.subject.split("] ")[1].split(":")[0] for email in crawl.emails
    }
    pdfs = [(where, pdf_words(content)) for where, content in crawl.pdfs.items()]
    check_plain([*pdfs, *(("An email", f"{email.subject}\n{email.body}") for email in crawl.emails)])


def test_no_page_repeats_a_query_for_each_of_its_rows(toured):
    _, crawl = toured
    repeated = [
        f"{page}, {times} times: {sql}"
        for page in crawl.pages
        for sql, times in page.statements.items()
        if times > most_repeats(page.route, sql)
    ]
    assert not repeated, "\n".join(repeated)


def test_no_page_has_a_serious_fault_or_scrolls_sideways_on_a_phone(toured, browse):
    portal, crawl = toured
    browser, faults = browse(portal, viewport=PHONE), []
    for page in {(page.route, page.variant): page for page in reversed(crawl.pages)}.values():
        open_as_crawled(browser, portal, page)
        if page.route == "api:docs":  # A script draws it.
            browser.locator(".opblock-summary").first.click()
            browser.locator(".responses-table").wait_for()
        faults += [f"{page}: {fault}" for fault in faults_of(browser)]
    assert not faults, "\n".join(faults)


def test_the_front_page_fetches_further_utilities_as_they_come_into_view(toured, browse):
    portal, crawl = toured
    browser = browse(portal)
    open_as_crawled(
        browser, portal, max(crawl.pages, key=lambda page: (page.route == "home:front", page.statements.total()))
    )
    browser.get_by_role("heading", name="New Village 9").scroll_into_view_if_needed()
    browser.locator("a[href='/u/new-9/setup/']").wait_for()


def test_the_check_finds_faults_that_are_there(toured, browse):
    browser = browse(toured[0], viewport=PHONE)
    browser.set_content('<html lang="en"><title>Faulty</title><p style="width: 500px; color: #ccc">Faint</p><input>')
    assert [fault.split()[0] for fault in faults_of(browser)] == ["color-contrast", "label", "scrolls"]
