import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from filings.webhooks import services
from portal.audit.models import AuditEntry
from portal.jobs import run_pending
from portal.refusal import Refusal

HOME = "/u/riverton/webhooks/"


def test_an_administrator_adds_tests_and_removes_a_webhook(utility, administrator, auditor, sign_in, url, receiver):
    client = sign_in(administrator)
    assert "No webhooks yet" in client.get(HOME).text
    refused = client.post(f"{HOME}new/", {"name": "Billing", "url": f"https://127.0.0.1:{receiver.server_port}/"})
    assert "can allow this host" in refused.text and not utility.webhook_endpoints.exists()
    added = client.post(f"{HOME}new/", {"name": "<b>Billing", "url": url})
    endpoint = utility.webhook_endpoints.get()
    assert endpoint.secret in added.text
    assert "already has this address" in client.post(f"{HOME}new/", {"name": "Again", "url": url}).text

    receiver.answers = [503]
    message = client.post(f"{HOME}{endpoint.pk}/test/").url
    assert "HX-Refresh" not in client.get(message, headers={"HX-Request": "true"})
    run_pending()
    assert "HX-Refresh" in client.get(message, headers={"HX-Request": "true"})
    assert "503 Service Unavailable" in client.get(f"{HOME}?undelivered").text
    client.post(f"{message}again/")
    run_pending()
    assert "Every message has been delivered" in client.get(f"{HOME}?undelivered").text

    client.post(f"{HOME}{endpoint.pk}/", {"name": "<b>CIS", "url": url})
    assert "Its messages are held" in client.post(f"{HOME}{endpoint.pk}/pause/", follow=True).text
    seen = "".join(sign_in(auditor).get(address).text for address in (HOME, message))
    seen += "".join(entry.details_json for entry in AuditEntry.objects.all())
    assert "&lt;b&gt;CIS" in seen and not any(text in seen for text in (endpoint.secret, "hush"))
    assert "A test message" in client.post(f"{HOME}{endpoint.pk}/remove/", follow=True).text
    actions = AuditEntry.objects.filter(action__startswith="webhook.").order_by("sequence")
    assert [each.action[8:] for each in actions] == ["added", "tested", "sent_again", "changed", "paused", "removed"]


def test_only_an_administrator_sets_one_up(utility, endpoint, supervisor, url, resolver):
    resolver.asked.clear()
    with pytest.raises(Refusal, match="role"):
        services.add_endpoint(utility=utility, actor=supervisor, name="Mine", url=url)
    with pytest.raises(Refusal, match="role"):
        services.replace_secret(endpoint=endpoint, actor=supervisor)
    assert resolver.asked == []


def test_the_logs_query_count_does_not_grow(utility, endpoint, administrator, sign_in, url):
    client = sign_in(administrator)

    def count(endpoint):
        services.send_test(endpoint=endpoint, actor=administrator)
        client.get(HOME)
        with CaptureQueriesContext(connection) as queries:
            client.get(HOME)
        return len(queries)

    assert count(endpoint) == count(
        services.add_endpoint(utility=utility, actor=administrator, name="B", url=url + "2")
    )
