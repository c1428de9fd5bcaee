import json
import logging

import pytest
from django.http import HttpResponse
from django.urls import path

from portal.jobs import enqueue, run_pending
from portal.operations.logs import JsonFormatter, without_secrets
from portal.utilities.access import public


@public
def queueing(request, key):
    enqueue(kind="unknown", utility=None, actor=None, title="Work")
    return HttpResponse()


@public
def crashing(request, key):
    raise ValueError("Broken")


urlpatterns = [path("queue/<key>/", queueing), path("crash/<key>/", crashing)]
pytestmark = pytest.mark.urls(__name__)


@pytest.fixture
def log(caplog):
    caplog.handler.setFormatter(JsonFormatter())
    caplog.set_level(logging.INFO, "portal")
    return lambda: [json.loads(line) for line in caplog.text.splitlines()]


def test_a_requests_id_follows_it_into_its_job(db, client, log):
    identifier = client.get("/queue/one/")["X-Request-ID"]
    run_pending()
    assert [(line["message"], line["request_id"]) for line in log()] == [
        ("request", identifier),
        ("job started", identifier),
        ("job refused", identifier),
    ]
    assert client.get("/queue/one/")["X-Request-ID"] != identifier


def test_a_secret_in_an_address_is_not_logged_even_on_a_crash(db, client, log):
    client.raise_request_exception = False
    client.get("/crash/first-secret/?token=second-secret", headers={"Authorization": "Bearer third-secret"})
    crash, request = log()
    assert "ValueError: Broken" in crash["exception"]
    assert (request["route"], request["status"]) == ("/crash/<key>/", 500)
    assert "-secret" not in json.dumps([crash, request])


def test_known_secrets_are_hidden(settings):
    settings.EMAIL_HOST_PASSWORD = "mail-pass"
    text = f"{settings.SECRET_KEY} mail-pass postgres://app:p@ss@db/rates Bearer abc"
    assert without_secrets(text) == "[hidden] [hidden] postgres://[hidden]@db/rates Bearer [hidden]"


def test_with_no_mail_server_an_emails_link_stays_off_the_console(live):
    sending = "from django.core.mail import send_mail; send_mail('Reset', 'secret-link', None, ['a@example.org'])"
    done = live.run("manage", "shell", "-c", sending)
    assert "secret-link" in live.emails() and "secret-link" not in done.stdout + done.stderr
