import re
from datetime import timedelta
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.test import Client
from django.urls import reverse

from portal import clock
from portal.utilities.models import User
from tests.accounts import code_now, give_two_factor
from tests.conftest import PASSWORD
from tests.plain_words import slips_in_emails

LOGIN, PAGE = "/accounts/login/", "/u/riverton/members/"
NEW_PASSWORD = {"password1": "another long passphrase", "password2": "another long passphrase"}


def attempt(client, login="staff", password=PASSWORD, **options):
    return client.post(LOGIN, {"login": login, "password": password, "next": PAGE}, **options)


def choose_password(link):
    client = Client()
    return client.post(client.get(link).url, NEW_PASSWORD)


@pytest.mark.parametrize("login", ["staff", "STAFF", "Staff@example.org"])
def test_either_name_signs_in_and_returns_to_the_page(client, staff, login):
    assert attempt(client, login).url == PAGE
    assert client.get(PAGE).status_code == 200


def test_sign_in_never_leads_off_the_site(client, staff):
    assert client.post(LOGIN, {"login": "staff", "password": PASSWORD, "next": "https://example.org/"}).url == "/"


def test_five_failures_lock_an_account_however_it_is_addressed(client, staff, supervisor):
    for number, login in enumerate(["staff", "STAFF", "staff@example.org", "staff", "staff"]):
        assert "not correct" in attempt(client, login, "wrong", headers={"Host": f"localhost:{8000 + number}"}).text
    assert "Too many failed" in attempt(client).text
    assert attempt(client, "supervisor").url == PAGE


def test_failures_count_across_web_processes(live, staff):
    addresses = [live.start_web(), live.start_web()]
    for number in range(5):
        live.visit(url=addresses[number % 2]).post(LOGIN, {"login": "staff", "password": "wrong"})
    for address in addresses:
        assert "Too many failed" in live.visit(url=address).post(LOGIN, {"login": "staff", "password": PASSWORD}).text


def test_a_password_alone_is_not_enough_once_codes_are_on(client, staff):
    give_two_factor(staff)
    code_page = attempt(client).url
    assert client.get(PAGE).url.startswith(LOGIN)
    attempt(client)
    assert "Incorrect code" in client.post(code_page, {"code": "12345"}).text
    assert client.post(code_page, {"code": code_now()}).url == PAGE
    assert client.get(PAGE).status_code == 200


def test_required_codes_close_every_page_but_their_set_up(client, staff, administrator, sign_in):
    User.objects.filter(pk=staff.pk).update(is_superuser=True)
    sign_in(administrator).post(reverse("utilities:two_factor", args=["riverton"]), {"required": "yes"})
    attempt(client)
    set_up = reverse("mfa_activate_totp")
    for page in (PAGE, reverse("utilities:create")):
        assert client.get(page).url == f"{set_up}?next={page}"

    client.post(client.get(set_up).url, {"password": PASSWORD})
    client.post(set_up, {"code": code_now(client.get(set_up).context["form"].secret)})

    assert client.get(PAGE).status_code == 200
    for name in ("mfa_index", "mfa_view_recovery_codes", "mfa_deactivate_totp", "mfa_generate_recovery_codes"):
        assert "portal/base.css" in client.get(reverse(name)).text


def test_a_reset_link_uses_the_configured_address_and_works_once(staff, sign_in, client, mailoutbox, settings):
    elsewhere = sign_in(staff)
    answers = [
        client.post(reverse("account_reset_password"), {"email": email}, headers={"Host": "localhost:9"}).url
        for email in (staff.email, "nobody@example.org")
    ]
    assert answers[0] == answers[1] and len(mailoutbox) == 1
    assert slips_in_emails(mailoutbox) == []
    link = re.search(rf"{settings.BASE_URL}(\S+)", mailoutbox[0].body)[1]

    choose_password(link)

    assert "used or has expired" in Client().get(link).text
    assert elsewhere.get(PAGE).url.startswith(LOGIN)
    assert attempt(client, password=NEW_PASSWORD["password1"]).url == PAGE


def test_changing_a_password_needs_the_old_one(staff, sign_in):
    browser, change = sign_in(staff), reverse("account_change_password")
    assert browser.post(change, {"oldpassword": "wrong", **NEW_PASSWORD}).status_code == 200
    assert browser.post(change, {"oldpassword": PASSWORD, **NEW_PASSWORD}).status_code == 302
    assert User.objects.get().check_password(NEW_PASSWORD["password1"])


def test_the_operator_can_let_a_locked_out_person_back_in(utility, staff, client, settings):
    give_two_factor(staff)
    call_command("reset_sign_in", "staff", stdout=(printed := StringIO()))

    assert attempt(client).status_code == 200
    choose_password(printed.getvalue().split(settings.BASE_URL)[1].strip())
    assert attempt(client, password=NEW_PASSWORD["password1"]).url == PAGE
    assert utility.audit_entries.get().action == "member.sign_in_reset"
    with pytest.raises(CommandError, match="Nobody has the username"):
        call_command("reset_sign_in", "nobody")


@pytest.mark.parametrize(("headers", "status"), [({}, 200), ({"HX-Request": "true"}, 302)])
def test_clicking_keeps_a_session_alive_and_polling_does_not(staff, sign_in, headers, status):
    browser, began = sign_in(staff), clock.now()
    browser.get(PAGE)
    with clock.set_to(began + timedelta(minutes=20)):
        assert browser.get(PAGE, headers=headers).status_code == 200
    with clock.set_to(began + timedelta(minutes=40)):
        assert browser.get(PAGE).status_code == status
    with clock.set_to(began + timedelta(minutes=71)):
        assert "30 minutes without activity" in browser.get(PAGE, follow=True).text


def test_a_sample_account_works_only_in_the_demo(staff, sign_in, settings):
    User.objects.update(is_sample=True)
    assert sign_in(staff).get(PAGE).url.startswith(LOGIN)
    settings.DEMO = True
    assert sign_in(staff).get(PAGE).status_code == 200
