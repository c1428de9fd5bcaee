"""Chromium, driven by Playwright. A test fails if any of its pages logs an error or breaks the security policy."""

import os
import shutil

import pytest
from django.db import connections

# The headless build comes first: it takes about a third less processor time.
PROGRAMS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
# With no graphics card, Chromium would spend processor time imitating one.
PLAIN = ["--disable-gpu"]
PATIENCE_MS = 60_000


@pytest.fixture(scope="module")
def chromium(django_db_setup):
    """A browser, for one module only. Playwright keeps an event loop running, which other tests should not inherit."""
    found = next(filter(None, map(shutil.which, PROGRAMS)), None)
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on PATH, so no browser test ran.")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE_MS)
    # Django keeps other connections inside that loop than outside it. Neither set may be left open.
    connections.close_all()
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        # Django takes that loop for async code, and would refuse the tests' own queries.
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
        browser = playwright.chromium.launch(executable_path=found, args=[*QUIET, *PLAIN])
        yield browser
        browser.close()
        connections.close_all()


@pytest.fixture
def browse(chromium):
    """`browse(portal, user)` gives a page in a browser of its own, on which `page.goto("/path")` works.

    With no user it is signed out. Options go to Playwright's `new_context`, such as `viewport`.
    A test that means to provoke an error removes it from `page.faults`.
    """
    pages = []

    def open_page(portal, user=None, **options):
        context = chromium.new_context(base_url=portal.url, **{"viewport": {"width": 1280, "height": 900}, **options})
        context.set_default_timeout(PATIENCE_MS)
        if user:
            cookies = portal.cookies_of(user).items()
            context.add_cookies([{"name": name, "value": value, "url": portal.url} for name, value in cookies])
        page = context.new_page()
        page.faults = []

        def note(message):
            if message.type == "error":
                page.faults.append(f"{message.text} ({message.location['url']})")

        page.on("console", note)
        page.on("pageerror", lambda error: page.faults.append(str(error)))
        pages.append(page)
        return page

    yield open_page
    faults = [fault for page in pages for fault in page.faults]
    for page in pages:
        page.context.close()
    assert not faults
