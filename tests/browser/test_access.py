"""From an empty folder to a colleague who signs in with two-factor codes, through the real `start`."""

import re

from playwright.sync_api import expect

from tests.accounts import code_now
from tests.browser.accessibility import faults_of
from tests.conftest import PASSWORD


def fill(page, fields):
    for label, text in fields.items():
        page.get_by_label(label, exact=True).fill(text)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def fill_account(page, name):
    fill(page, {"First name": "Sample", "Last name": name, "Username": name.lower()})
    fill(page, {"Password": PASSWORD, "Password again": PASSWORD})


def turn_on_codes(page):
    page.locator("[name=password]").fill(PASSWORD)
    press(page, "Confirm")
    page.locator("[name=code]").fill(code_now(page.locator("#secret").inner_text()))
    press(page, "Turn on")
    return page.locator("#codes").inner_text().split()


def test_the_owner_sets_up_a_utility_and_a_colleague_joins(new_portal, browse):
    portal = new_portal().start()
    owner = browse(portal)
    owner.goto(re.search(r"http://\S+/first-run/\S+", portal.output())[0])
    assert faults_of(owner) == []
    fill_account(owner, "Owner")
    fill(owner, {"Email": "owner@example.org"})
    press(owner, "Create the administrator")

    fill(owner, {"Company name": "Elm Falls", "Schedule": "P.S.C. No. 2", "Issuing officer": "Sample Officer"})
    fill(owner, {"Officer's title": "Superintendent", "Officer's address": "Elm Falls, New York"})
    press(owner, "Create the utility")
    owner.goto("/u/elm-falls/settings/")
    press(owner, "Require them")
    turn_on_codes(owner)
    owner.goto("/u/elm-falls/members/")
    owner.get_by_role("link", name="Invite a member").click()
    fill(owner, {"Email": "staff@example.org"})
    press(owner, "Make the invitation link")
    link = owner.locator("#secret").inner_text()

    colleague = browse(portal, viewport={"width": 390, "height": 800})
    colleague.goto(link)
    fill_account(colleague, "Staff")
    press(colleague, "Create my account and join")
    expect(colleague.get_by_text("Elm Falls requires two-factor codes")).to_be_visible()
    recovery_codes = turn_on_codes(colleague)
    colleague.locator(".masthead summary").click()
    press(colleague, "Sign out")

    colleague.goto("/u/elm-falls/audit/")
    fill(colleague, {"Username or email": "staff", "Password": PASSWORD})
    press(colleague, "Sign in")
    colleague.locator("[name=code]").fill(recovery_codes[0])
    press(colleague, "Sign in")
    expect(colleague.get_by_role("link", name="Joined as staff, invited by Sample Owner")).to_be_visible()
    assert colleague.evaluate("document.documentElement.scrollWidth") == 390
    assert link.split("/")[-2] not in portal.output()
