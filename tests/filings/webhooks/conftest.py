"""A receiver and a resolver for the tests of webhooks.

No test here asks a real name server, or connects to anything but a receiver that it started.
"""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple

import pytest

from filings.webhooks import sending
from filings.webhooks.services import add_endpoint


class Received(NamedTuple):
    path: str
    headers: dict
    body: bytes

    @property
    def payload(self):
        return json.loads(self.body)


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.received.append(Received(self.path, dict(self.headers), body))
        answer = self.server.answers.pop(0) if self.server.answers else 204
        if callable(answer):
            return answer(self.wfile)
        self.send_response(answer)
        self.send_header("Location", f"http://127.0.0.1:{self.server.server_port}/elsewhere")
        self.end_headers()

    do_GET = do_POST

    def log_message(self, *arguments):
        pass


@pytest.fixture
def receiver():
    """A local receiver that gives its `answers` in turn, each a status or a function that writes one, and then 204."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.received, server.answers, server.ending = [], [], threading.Event()
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.ending.set()
        server.shutdown()


class Resolver(dict):
    def __init__(self):
        super().__init__({"billing.test": ["127.0.0.1"]})
        self.asked = []

    def __call__(self, host):
        self.asked.append(host)
        if host not in self:
            raise OSError("No such name")
        return self[host]


@pytest.fixture(autouse=True)
def resolver(monkeypatch):
    monkeypatch.setattr("filings.webhooks.addresses.resolve", stand_in := Resolver())
    return stand_in


@pytest.fixture(autouse=True)
def connections(monkeypatch, receiver):
    made, connect = [], sending.connect

    def to_the_receiver_only(address, port):
        assert (str(address), port) == receiver.server_address
        made.append(address)
        return connect(address, port)

    monkeypatch.setattr(sending, "connect", to_the_receiver_only)
    return made


@pytest.fixture
def url(receiver, settings):
    settings.WEBHOOK_HOSTS = ["billing.test"]
    return f"http://billing.test:{receiver.server_port}/rates?key=hush"


@pytest.fixture
def endpoint(utility, administrator, url):
    return add_endpoint(utility=utility, actor=administrator, name="Billing", url=url)
