import ssl
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from filings.webhooks.addresses import checked_addresses, is_public, target_of
from filings.webhooks.sending import Unanswered, post
from filings.webhooks.services import add_endpoint, send_test
from portal.jobs import run_pending
from portal.refusal import Refusal


def test_only_addresses_on_the_open_internet_are_public():
    """These are only classified."""
    closed = """127.0.0.1 127.9.9.9 0.0.0.0 10.1.2.3 172.16.0.9 192.168.1.1 169.254.7.7 100.64.0.1 192.0.0.100
        198.18.0.1 224.0.0.1 255.255.255.255 :: ::1 fe80::1 fec0::1 fd12::1 ff0e::1 ::ffff:127.0.0.1 ::10.1.2.3
        64:ff9b::10.1.2.3 2002:a01:203::1 2001::1"""
    assert [each for each in closed.split() if is_public(ip_address(each))] == []
    assert all(is_public(ip_address(each)) for each in ("172.32.0.1", "2600::1", "64:ff9b::172.32.0.1"))


@pytest.mark.parametrize(
    "url",
    ["", "billing.test", "ftp://billing.test/", "https://", "https://a b/", "https://billing.test:0/", "https://[::1"]
    + ["https://billing.test:99999/", "https://billing.test/\r\nX: y", "https://é.test/", "https://a..test/"]
    + ["https://me:pw@billing.test/", "https://billing.test\\@other.test/"],
)
def test_a_malformed_address_is_refused(url):
    with pytest.raises(Refusal):
        target_of(url)


def test_a_private_host_needs_the_operators_word(receiver, resolver, settings):
    port = receiver.server_port
    resolver.update({"mixed.test": ["172.32.0.1", "127.0.0.1"], "2130706433": ["127.0.0.1"]})
    settings.WEBHOOK_HOSTS = ["other.test", f"billing.test:{port + 1}", "test"]
    for host in ("127.0.0.1", "[::ffff:127.0.0.1]", "billing.test", "mixed.test", "2130706433"):
        with pytest.raises(Refusal, match="private, loopback or reserved.*in the manual"):
            checked_addresses(target_of(f"https://{host}:{port}/"))
    with pytest.raises(Refusal, match="https://"):
        checked_addresses(target_of(f"http://billing.test:{port}/"))
    with pytest.raises(Refusal, match="could not be found"):
        checked_addresses(target_of("https://unknown.test/"))
    settings.WEBHOOK_HOSTS = [f"billing.test:{port}"]
    assert checked_addresses(target_of(f"http://BILLING.test:{port}/")) == [ip_address("127.0.0.1")]


def test_a_name_that_turns_private_later_is_never_connected_to(utility, administrator, receiver, resolver, connections):
    resolver["billing.test"] = ["172.32.0.1"]
    url = f"https://billing.test:{receiver.server_port}/"
    endpoint = add_endpoint(utility=utility, actor=administrator, name="Billing", url=url)
    resolver["billing.test"] = ["127.0.0.1"]
    send_test(endpoint=endpoint, actor=administrator)
    run_pending()
    message = endpoint.messages.get()
    assert (message.status, connections) == ("failed", [])
    assert "private" in message.attempts.get().outcome


def test_the_name_is_resolved_once_and_no_proxy_is_used(url, receiver, resolver, monkeypatch):
    monkeypatch.setenv("http_proxy", f"http://127.0.0.1:{receiver.server_port}")
    assert post(target_of(url), {}, b"{}") == 204
    assert resolver.asked == ["billing.test"]
    (got,) = receiver.received
    assert (got.path, got.headers["Host"]) == ("/rates?key=hush", f"billing.test:{receiver.server_port}")


def self_signed(host, file):
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name, day = x509.Name.from_rfc4514_string(f"CN={host}"), timedelta(days=1)
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    builder = builder.add_extension(x509.SubjectAlternativeName([x509.DNSName(host)]), critical=False)
    pem = serialization.Encoding.PEM
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    file.write_bytes(private + builder.sign(key, hashes.SHA256()).public_bytes(pem))
    return file


def test_the_certificate_is_checked_against_the_name(receiver, resolver, settings, tmp_path, monkeypatch):
    certificate = self_signed("billing.test", tmp_path / "receiver.pem")
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate)
    receiver.get_request = lambda: (context.wrap_socket(receiver.socket.accept()[0], server_side=True), ("", 0))
    settings.WEBHOOK_HOSTS, resolver["other.test"] = ["billing.test", "other.test"], ["127.0.0.1"]

    def send(host):
        return post(target_of(f"https://{host}:{receiver.server_port}/"), {}, b"{}")

    with pytest.raises(Unanswered, match="certificate"):
        send("billing.test")
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    with pytest.raises(Unanswered, match="mismatch"):
        send("other.test")
    assert (send("billing.test"), len(receiver.received)) == (204, 1)


def test_a_receiver_that_trickles_or_babbles_is_given_up(url, receiver, monkeypatch):
    def trickle(stream):
        while not receiver.ending.wait(0.02):
            try:
                stream.write(b"H")
            except OSError:
                return

    receiver.answers = [lambda stream: stream.write(b"inner secrets\r\n"), lambda stream: None, trickle]
    for cause in ("answer was not HTTP.$", "closed the connection"):
        with pytest.raises(Unanswered, match=cause):
            post(target_of(url), {}, b"{}")
    monkeypatch.setattr("filings.webhooks.sending.ANSWER_SECONDS", 0.3)
    with pytest.raises(Unanswered, match="in time"):
        post(target_of(url), {}, b"{}")
