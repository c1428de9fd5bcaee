"""An owner with no terminal sets up mail, backups and single sign-on, on a real server with a real worker."""

import os
import signal

import pytest
from django.db import transaction
from playwright.sync_api import expect

from portal.audit.services import record
from portal.jobs.models import Worker
from tests.browser.accessibility import PHONE, faults_of
from tests.servers import MAIL_PASSWORD, Mailbox, sign_on_provider


def check(page):
    page.set_viewport_size(PHONE)
    assert faults_of(page) == []
    page.set_viewport_size({"width": 1280, "height": 900})


@pytest.mark.skipif(os.name != "posix", reason="pauses the worker with a signal")
def test_an_owner_sets_everything_up_in_the_browser(live, browse, utility, administrator, tmp_path):
    administrator.is_superuser = True
    administrator.save()
    mailbox = Mailbox(tmp_path)
    live.env["SSL_CERT_FILE"] = str(mailbox.authority_file)
    page = browse(live.start(), administrator)
    page.goto("/installation/")
    expect(page.get_by_role("region", name="Backups")).to_contain_text("No backups are scheduled")

    page.get_by_role("link", name="Mail", exact=True).click()
    with mailbox.serving("implicit") as port:
        typed = {"Mail server": "127.0.0.1", "Port": str(port), "User name": "clerk", "Password": "mistyped"}
        for label, text in {**typed, "Send from": "rates@example.org"}.items():
            page.get_by_label(label).fill(text)
        page.get_by_label("Encryption").select_option("implicit")
        page.get_by_role("button", name="Save and send a test message").click()
        expect(page.get_by_role("alert")).to_contain_text("refused the user name or password")
        check(page)
        page.get_by_label("Password").fill(MAIL_PASSWORD)
        page.get_by_role("button", name="Save and send a test message").click()
        expect(page.get_by_role("status")).to_contain_text("took a test message for administrator@example.org")
    assert [message["Subject"] for message in mailbox.messages] == ["[Rateleaf] Test message"]

    page.get_by_role("link", name="Backups", exact=True).click()
    page.get_by_label("Folder").fill("backups")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_text("Give the full path")).to_be_visible()
    check(page)
    page.get_by_label("Folder").fill(str(tmp_path / "drive"))
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("region", name="Trial restore")).to_contain_text("restored and verified", timeout=180_000)
    [backup] = (tmp_path / "drive").iterdir()
    expect(page.get_by_role("region", name="Backups")).to_contain_text(backup.name)
    check(page)

    with sign_on_provider(boss={"email": administrator.email, "email_verified": True}) as issuer:
        page.get_by_role("link", name="Single sign-on", exact=True).click()
        for label, text in {"Issuer address": issuer, "Client ID": "rateleaf", "Client secret": "secret"}.items():
            page.get_by_label(label).fill(text)
        page.get_by_role("button", name="Save").click()
        expect(page.get_by_role("status")).to_contain_text("The sign-in page now offers it")
        check(page)
        second = browse(live)
        # The provider's own page links to a style sheet elsewhere, which no test may fetch.
        second.route(lambda url: not url.startswith((live.url, issuer)), lambda route: route.fulfill(body=""))
        second.goto("/u/riverton/settings/")
        check(second)
        second.get_by_role("link", name="Sign in with your work account").click()
        second.get_by_role("button", name="boss").click()
        second.get_by_role("button", name="Require it").click()
        expect(second.get_by_text("Single sign-on is now required.")).to_be_visible()
        second.faults[:] = [fault for fault in second.faults if live.url in fault]
    assert page.goto("/u/riverton/").status == 403
    check(page)
    page.faults.clear()

    record(utility=utility, actor=None, action="sample.done", summary="A sample entry")
    second.goto("/u/riverton/audit/")
    worker = int(Worker.objects.get().name.rpartition(":")[2])
    with transaction.atomic():  # So that it cannot be holding SQLite's write lock.
        os.kill(worker, signal.SIGSTOP)
    try:
        second.get_by_role("link", name="Export CSV").click()
        expect(second.get_by_role("progressbar")).to_be_visible()
        check(second)
    finally:
        with second.expect_download() as download:
            os.kill(worker, signal.SIGCONT)
    assert "A sample entry" in download.value.path().read_text()
    check(second)
