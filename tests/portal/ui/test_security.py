import re
from pathlib import Path

import pytest
from django.test import Client

from portal.utilities.access import Members, SignedIn
from tests.routes import all_routes

CLASSES = "/u/riverton/classes/"
INLINE = re.compile(r"<style|\sstyle=|\son[a-z]+=|\shx-on|javascript:|<script(?![^>]*\s(src=|type=\"application/json))")


@pytest.mark.parametrize("address", ["/accounts/login/", CLASSES, "/no/such/page/"])
def test_pages_carry_the_strict_policy(staff, sign_in, client, address):
    response = (client if "login" in address else sign_in(staff)).get(address)
    policy = response["Content-Security-Policy"]
    assert "default-src 'self'" in policy and "frame-ancestors 'none'" in policy and "unsafe" not in policy
    assert "no-store" in response["Cache-Control"]
    assert response["X-Content-Type-Options"] == "nosniff"


def test_no_template_has_what_the_policy_would_block(settings):
    templates = list(Path(settings.BASE_DIR, "templates").rglob("*.html"))
    assert templates
    markup = {path: re.sub(r"{%.*?%}", "", path.read_text(encoding="utf-8")) for path in templates}
    assert [str(path) for path, text in markup.items() if INLINE.search(text)] == []


def test_a_form_needs_its_csrf_token_and_this_origin(utility, staff):
    browser = Client(enforce_csrf_checks=True)
    browser.force_login(staff)
    form = {"classes": "1, Residential"}
    signed = {**form, "csrfmiddlewaretoken": str(browser.get(CLASSES).context["csrf_token"])}

    assert "That form is out of date" in browser.post(CLASSES, form).text
    assert browser.post(CLASSES, signed, headers={"Origin": "https://example.org"}).status_code == 403
    assert not utility.service_classes.exists()
    assert browser.post(CLASSES, signed).status_code == 302


def test_only_token_routes_are_exempt_from_csrf():
    by_cookie = [route for route in all_routes() if isinstance(route.rule, Members | SignedIn)]
    assert by_cookie
    assert [route.template for route in by_cookie if getattr(route.view, "csrf_exempt", False)] == []


@pytest.mark.parametrize(("referrer", "back"), [("http://testserver/u/", "http://testserver/u/"), ("//x.org/", "/")])
def test_a_refusal_returns_only_to_our_own_pages(administrator, sign_in, referrer, back):
    browser = sign_in(administrator)
    answer = browser.post("/u/riverton/settings/go-live/", {"day": "2021-01-01"}, headers={"Referer": referrer})
    assert answer.url == back
    assert "is set only once" in browser.get(CLASSES).text


def test_a_foreign_utility_looks_like_none_at_all(utility, outsider, sign_in):
    answers = [sign_in(outsider).get(f"/u/{slug}/classes/") for slug in ("riverton", "nowhere")]
    assert [(each.status_code, "Riverton" in each.text) for each in answers] == [(404, False)] * 2
