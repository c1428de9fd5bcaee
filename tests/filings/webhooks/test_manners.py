"""What a receiver may ask for, and who is told when it stops listening."""

import ssl
from datetime import UTC, date, datetime, timedelta

import pytest
import trustme

from filings.reminders.jobs import tell_of_connections
from filings.webhooks import services
from filings.webhooks.models import Message
from portal import clock
from portal.jobs import run_pending
from tests.filings import offices
from tests.filings.releases.desk import Desk, july, release_splits
from tests.filings.webhooks.test_delivery import sent_test
from tests.plain_words import slips_in_emails

NOON = datetime(2025, 1, 1, 12, tzinfo=UTC)


def test_no_message_is_over_20_kb(office, endpoint, receiver):
    zones = [f"ZONE{number}" for number in range(5)]
    offices.file_supply(office)
    with clock.set_to(date(2025, 7, 20)):
        header = "month,zone,capacity_price,ucap_requirement,demand_curve_requirement,oatt_rate,ntac_rate"
        office.upload("market_forecast", header, *(f"2025-08,{zone},8,0,0,0.002,0.001" for zone in zones))
        office.finish("supply", "2025-08")
    run_pending()
    august = [got for got in receiver.received if got.payload["data"]["rates"][0]["effective_to"] == "2025-08-31"]
    assert 15_000 < max(len(got.body) for got in august) <= 20_000
    assert [got.payload["data"]["part"] for got in august] == list(range(1, len(august) + 1))
    told = sum(len(got.payload["data"]["rates"]) for got in august)
    assert told == office.utility.rates.filter(period="2025-08").count()


@pytest.mark.parametrize(
    ("header", "seconds"),
    [("120", 120), ("Wed, 01 Jan 2025 13:00:00 GMT", 3600), ("1", 5), ("soon", 5), ("9" * 30, 86_400)],
)
def test_retry_after_is_honoured_up_to_a_day(endpoint, staff, receiver, header, seconds):
    receiver.answers = [lambda out: out.write(f"HTTP/1.0 429 Slow\r\nRetry-After: {header}\r\n\r\n".encode())]
    with clock.set_to(NOON):
        waited = sent_test(endpoint, staff).job.due_at - NOON
    assert timedelta(seconds=seconds - 2) < waited < timedelta(seconds=seconds + 2)


def test_prices_and_splits_go_only_to_those_who_ask(utility, staff, supervisor, administrator, endpoint, receiver, url):
    asking = {"name": "Hourly", "url": f"{url}2", "topics": ["prices", "splits"]}
    services.add_endpoint(utility=utility, actor=administrator, **asking)
    desk = Desk(utility, staff, supervisor)
    with clock.set_to(date(2025, 6, 1)):
        desk.set_up()
    desk.file_supply()
    with clock.set_to(july(1)):
        desk.prices(july(1))
        desk.sign()
        desk.prices(july(2), july(3))
        release_splits(desk)
        run_pending()
    released = [got for got in receiver.received if not got.payload["type"].startswith("rate.")]
    assert {got.path for got in released} == {"/rates?key=hush2"}
    assert [(got.payload["type"], got.payload["data"]["url"].partition("riverton/")[2]) for got in released] == [
        ("prices.released", "escost/?from=2025-07-01&to=2025-07-01"),
        ("prices.released", "escost/?from=2025-07-02&to=2025-07-03"),
        ("splits.released", "rny/?period=2025-03"),
    ]


def test_an_administrator_is_told_once_of_a_pause(endpoint, staff, administrator, receiver, mailoutbox):
    receiver.answers = [410]
    sent_test(endpoint, staff)
    tell_of_connections()
    tell_of_connections()
    assert [(mail.to, "Webhook paused: Billing" in mail.subject) for mail in mailoutbox] == [
        ([administrator.email], True)
    ]
    assert slips_in_emails(mailoutbox) == []


def test_an_administrator_is_told_when_it_gives_up(endpoint, staff, receiver, mailoutbox):
    receiver.answers = [500] * 11
    with clock.set_to(NOON):
        message = sent_test(endpoint, staff)
    while message.status == "retrying":
        assert not mailoutbox
        with clock.set_to(message.job.due_at + timedelta(seconds=1)):
            run_pending()
            tell_of_connections()
        message = Message.objects.get()
    (mail,) = mailoutbox
    assert "given up" in mail.body and "500 Internal Server Error" in mail.body
    assert slips_in_emails(mailoutbox) == []


def test_the_email_about_a_host_no_longer_allowed_points_to_the_manual(endpoint, staff, settings, mailoutbox):
    settings.WEBHOOK_HOSTS = []
    sent_test(endpoint, staff)
    tell_of_connections()
    (mail,) = mailoutbox
    assert "see “Webhooks” in the manual" in " ".join(mail.body.split())
    assert slips_in_emails(mailoutbox) == []


@pytest.mark.parametrize(
    ("issued_to", "trusted", "status"),
    [("billing.test", True, "delivered"), ("other.test", True, "retrying"), ("billing.test", False, "retrying")],
)
def test_tls_needs_a_trusted_certificate_for_that_host(
    utility, administrator, receiver, url, monkeypatch, issued_to, trusted, status
):
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert(issued_to).configure_cert(context)
    accept = receiver.get_request
    receiver.get_request = lambda: (context.wrap_socket((pair := accept())[0], server_side=True), pair[1])
    endpoint = services.add_endpoint(utility=utility, actor=administrator, name="B", url=url.replace("http", "https"))
    with (authority if trusted else trustme.CA()).cert_pem.tempfile() as path:
        monkeypatch.setenv("SSL_CERT_FILE", path)
        message = sent_test(endpoint, administrator)
    assert (message.status, len(receiver.received)) == (status, int(status == "delivered"))
    assert ("certificate of billing.test was not accepted" in message.job.cause) == (status == "retrying")


def test_reloading_the_page_of_a_new_secret_changes_nothing(endpoint, administrator, sign_in):
    client, address = sign_in(administrator), f"/u/riverton/webhooks/{endpoint.pk}/secret/"
    in_use = endpoint.secret
    shown = client.post(address, {"csrfmiddlewaretoken": "first showing"}).text
    again = client.post(address, {"csrfmiddlewaretoken": "first showing"}, follow=True).text
    endpoint.refresh_from_db()
    assert endpoint.secret in shown and endpoint.secret not in again and "already sent" in again
    assert endpoint.signing_secrets[1] == in_use
