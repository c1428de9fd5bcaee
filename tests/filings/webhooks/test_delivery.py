import base64
import hmac
import json
from datetime import date, timedelta

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from filings.webhooks import services
from filings.webhooks.models import Message
from portal import clock
from portal.jobs import Job, run_pending
from portal.refusal import Refusal
from tests.filings import offices
from tests.filings.manual import blocks, cut_down
from tests.filings.statements.test_orders import carry_out
from tests.live import wait_for


def sent_test(endpoint, actor):
    message = services.send_test(endpoint=endpoint, actor=actor)
    run_pending()
    return Message.objects.get(pk=message.pk)


def status_after_work(message):
    run_pending()
    return Message.objects.get(pk=message.pk).status


def test_each_change_arrives_signed_and_as_the_feed_has_it(ppac, endpoint, receiver, token_client, settings):
    settings.BASE_URL = "http://testserver"
    ppac.file_ppac("2025-07")
    with clock.set_to(date(2025, 7, 10)):
        ppac.upload_power_costs("2025-06", "500000.00")
        correction = ppac.finish("ppac", "2025-07", effective=date(2025, 7, 16), reason="A late invoice")
    carry_out(ppac, correction, "suspension", date(2025, 7, 18), day=date(2025, 7, 20))
    run_pending()

    payloads = [got.payload for got in receiver.received]
    told = [(each["type"], rate["value"], rate["effective_to"]) for each in payloads for rate in each["data"]["rates"]]
    assert told == [
        ("rate.published", "0.010500", "2025-07-31"),
        ("rate.superseded", "0.010500", "2025-07-15"),
        ("rate.published", "0.031500", "2025-07-31"),
        ("rate.suspended", "0.031500", "2025-07-19"),
        ("rate.restored", "0.010500", "2025-07-31"),
    ]
    feed = token_client().get("/api/v1/utilities/riverton/changes/").json()["results"]
    assert [each["data"]["rates"][0] for each in payloads] == feed

    _, headers, body = receiver.received[-1]
    assert Webhook(endpoint.secret).verify(body, headers)["data"]["utility"] == "riverton"
    signed = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.".encode() + body
    digest = hmac.digest(base64.b64decode(endpoint.secret.removeprefix("whsec_")), signed, "sha256")
    assert headers["webhook-signature"] == f"v1,{base64.b64encode(digest).decode()}"
    assert len({got.headers["webhook-id"] for got in receiver.received}) == 5


def test_a_filing_and_its_message_are_saved_together_or_not_at_all(ppac, endpoint, monkeypatch):
    with clock.set_to(date(2025, 5, 20)):
        ppac.upload_power_costs("2025-05")
        filing = ppac.approve(ppac.submit(ppac.calculate("ppac", "2025-06")))
        for step in ("filings.statements.publishing.record_step", "filings.webhooks.events.enqueue"):
            with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
                patch.setattr(step, lambda *args, **kwargs: 1 / 0)
                ppac.record(filing)
            assert not ppac.utility.rates.exists() and not Message.objects.exists()
            assert not Job.objects.filter(kind="webhooks.deliver").exists()
        ppac.record(filing)
    assert Message.objects.get().status == "queued"


def test_many_rates_go_in_parts_and_only_to_their_utility(
    office, endpoint, receiver, url, other_utility, make_member, monkeypatch
):
    theirs = make_member("administrator", "theirs", other_utility)
    services.add_endpoint(utility=other_utility, actor=theirs, name="Theirs", url=url)
    monkeypatch.setattr("filings.webhooks.events.RATES_A_MESSAGE", 1)
    offices.file_winter_ppac(office)
    run_pending()
    data = [got.payload["data"] for got in receiver.received]
    assert [(each["part"], each["parts"], each["rates"][0]["value"]) for each in data] == [
        (1, 2, "0.050000"),
        (2, 2, "0.010000"),
    ]


def test_attempts_back_off_then_stop_and_it_can_be_sent_again(endpoint, staff, receiver):
    receiver.answers = [500] * 11
    with clock.set_to(date(2025, 1, 1)):
        message = sent_test(endpoint, staff)
    while message.status == "retrying":
        with clock.set_to(message.job.due_at - timedelta(seconds=1)):
            assert run_pending() == 0
        with clock.set_to(message.job.due_at):
            run_pending()
        message = Message.objects.get()
    times = [int(got.headers["webhook-timestamp"]) for got in receiver.received]
    waits = [later - earlier for earlier, later in zip(times, times[1:], strict=False)]
    assert (message.status, waits) == ("failed", [5, 60, 300, 1800, 7200, 21600, 43200, 86400, 86400, 86400])

    services.send_again(message=message, actor=staff)
    with pytest.raises(Refusal, match="already on its way"):
        services.send_again(message=message, actor=staff)
    assert status_after_work(message) == "delivered"
    assert len({(got.headers["webhook-id"], got.body) for got in receiver.received}) == 1
    assert [str(each) for each in message.attempts.all()][-2:] == [
        "The receiver answered 500 Internal Server Error.",
        "The receiver answered 204 No Content.",
    ]


def test_a_redirect_is_not_followed_and_sending_again_ends_the_wait(endpoint, staff, receiver):
    receiver.answers = [307]
    message = sent_test(endpoint, staff)
    assert (message.status, len(receiver.received)) == ("retrying", 1)
    assert "Redirects are not followed" in message.job.cause
    services.send_again(message=message, actor=staff)
    with clock.set_to(clock.now() + timedelta(hours=1)):
        assert status_after_work(message) == "delivered"
    assert [got.path for got in receiver.received] == ["/rates?key=hush"] * 2


def test_a_name_that_cannot_be_found_is_tried_again(endpoint, staff, resolver):
    resolver.clear()
    assert sent_test(endpoint, staff).status == "retrying"


def test_a_job_taken_up_after_its_success_sends_nothing_more(endpoint, staff, receiver):
    message = sent_test(endpoint, staff)
    Job.objects.filter(pk=message.job_id).update(state=Job.State.QUEUED)
    assert (status_after_work(message), len(receiver.received)) == ("delivered", 1)


def test_gone_pauses_it_and_what_was_held_goes_when_it_is_resumed(ppac, endpoint, administrator, receiver):
    receiver.answers = [410]
    waiting = [services.send_test(endpoint=endpoint, actor=administrator) for _ in range(2)]
    run_pending()
    ppac.file_ppac("2025-06")
    assert [message.status for message in Message.objects.order_by("pk")] == ["held", "held", "held"]
    with pytest.raises(Refusal, match="paused"):
        services.send_again(message=waiting[0], actor=administrator)
    assert services.resume(endpoint=endpoint, actor=administrator) == 3
    run_pending()
    assert [got.payload["type"] for got in receiver.received[1:]] == ["webhook.test", "webhook.test", "rate.published"]
    assert receiver.received[1].headers["webhook-id"] == receiver.received[0].headers["webhook-id"]


def test_a_removed_webhook_hears_nothing_more(ppac, endpoint, administrator, receiver):
    services.send_test(endpoint=endpoint, actor=administrator)
    services.remove_endpoint(endpoint=endpoint, actor=administrator)
    ppac.file_ppac("2025-06")
    assert (status_after_work(Message.objects.get()), receiver.received) == ("not sent", [])


@pytest.mark.parametrize(("hours_ago", "old_one_signs"), [(23, True), (25, False)])
def test_an_old_secret_signs_for_a_day(endpoint, administrator, receiver, hours_ago, old_one_signs):
    with clock.set_to(clock.now() - timedelta(hours=hours_ago)):
        new = services.replace_secret(endpoint=endpoint, actor=administrator).secret
    sent_test(endpoint, administrator)
    ((_, headers, body),) = receiver.received

    def verifies(secret):
        try:
            return bool(Webhook(secret).verify(body, headers))
        except WebhookVerificationError:
            return False

    assert (verifies(new), verifies(endpoint.secret)) == (True, old_one_signs)


def test_a_delivery_cut_off_by_sigkill_is_taken_up_with_the_same_id(live, ppac, administrator, receiver, settings):
    host = f"127.0.0.1:{receiver.server_port}"
    settings.WEBHOOK_HOSTS, live.hurry().env["RATELEAF_WEBHOOK_HOSTS"] = [host], host
    endpoint = services.add_endpoint(utility=ppac.utility, actor=administrator, name="Billing", url=f"http://{host}/")
    receiver.answers = [lambda stream: receiver.ending.wait()]
    ppac.file_ppac("2025-06")

    worker = live.start_worker()
    wait_for(lambda: receiver.received)
    worker.kill()
    worker.wait()
    assert Message.objects.get().job.state == Job.State.RUNNING
    live.start_worker()
    wait_for(lambda: Message.objects.get().status == "delivered")

    message = Message.objects.get()
    assert [got.headers["webhook-id"] for got in receiver.received] == [message.message_id] * 2
    first, second = receiver.received
    assert Webhook(endpoint.secret).verify(second.body, second.headers) == first.payload
    assert [str(each) for each in message.attempts.all()] == [
        "No answer was recorded.",
        "The receiver answered 204 No Content.",
    ]


def test_the_manuals_example_checks_a_real_message(ppac, endpoint, receiver):
    ppac.file_ppac("2025-06")
    run_pending()
    (_, shown), (_, program) = blocks(pushed=True)
    ((_, headers, body),) = receiver.received
    exec(program, names := {"secret": endpoint.secret, "body": body, "headers": headers})
    assert cut_down(names["message"], json.loads(shown)) == json.loads(shown)
