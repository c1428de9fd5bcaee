import http.client
import json
import statistics
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import date, timedelta
from functools import cached_property
from random import Random
from threading import Barrier
from urllib.parse import urlsplit

from tests.benchmarks.measuring import Benchmark, Peer, Sample, same
from tests.processes import free_port
from tests.visitor import Visitor
from tests.waiting import wait_for

FIRST_YEAR, YEARS = 2006, 20
REQUESTS, CLIENTS, REQUESTS_A_CLIENT = 400, 50, 20


class LookUp(Benchmark):
    name, full_size, quick_size = "look-up", 50, 2  # utilities

    @property
    def work(self):
        return f"a rate look-up, with {self.size} utilities and {YEARS} years on file (median)"

    def prepare(self):
        self.portal = self.install()
        utilities = self.program("inside.rate_history", self.size, portal=self.portal).answer
        self.url = self.portal.start_web()
        self.server, random = self.portal.processes[-1], Random(20)
        days = (date(FIRST_YEAR, 1, 1) + timedelta(days=random.randrange(365 * YEARS)) for _ in range(REQUESTS))
        self.questions = [(random.choice(utilities), day) for day in days]
        self.ours = [
            (f"/api/v1/utilities/{utility['slug']}/rates/?on={day}", {"Authorization": f"Bearer {utility['token']}"})
            for utility, day in self.questions
        ]

    def product(self, profile=None):
        import psutil

        if profile:
            return self.program("inside.look_ups", json.dumps(self.ours[:100]), portal=self.portal, profile=profile)
        seconds, answers = one_by_one(self.url, self.ours)
        errors = errors_in_a_crowd(self.url, self.ours, answers)
        return Sample(seconds, psutil.Process(self.server.pid).memory_info().rss, answers, errors)

    def peers(self):
        def run():
            requests = [(f"/rates/{utility['id']}/?on={day}", {}) for utility, day in self.questions]
            seconds, answers = one_by_one(self.bare_url, requests)
            return Sample(seconds, None, answers)

        goal = f"at most 2× its median, and no errors with {CLIENTS} clients"
        return [Peer("a bare DRF view with one indexed query", run, same, goal, most=2)]

    @cached_property
    def bare_url(self):
        address = f"127.0.0.1:{free_port()}"
        app = f"{__package__}.peers.bare_api:app"
        server = self.portal.spawn(sys.executable, "-m", "waitress", f"--listen={address}", app)
        wait_for(lambda: server.poll() is not None or Visitor(f"http://{address}").can_connect())
        assert server.poll() is None, server.log.read_text()
        return f"http://{address}"


def ask(connection, request):
    """Seconds, and the rates given."""
    path, headers = request
    began = time.perf_counter()
    connection.request("GET", path, headers=headers)
    response = connection.getresponse()
    body, seconds = response.read(), time.perf_counter() - began
    if response.status != 200:
        raise http.client.HTTPException(f"{path} gave {response.status}: {body[:300]}")
    rates = sorted([rate["name"], rate["key"], rate["value"]] for rate in json.loads(body)["results"])
    if not rates:
        raise http.client.HTTPException(f"{path} gave no rates.")
    return seconds, rates


def connect(url):
    return closing(http.client.HTTPConnection(urlsplit(url).netloc, timeout=60))


def one_by_one(url, requests):
    with connect(url) as connection:
        seconds, answers = zip(*(ask(connection, request) for request in requests), strict=True)
    return statistics.median(seconds), list(answers)


def errors_in_a_crowd(url, requests, answers):
    """A request that fails is an error, and so is one answered otherwise than when it was asked alone."""
    ready = Barrier(CLIENTS)

    def client(number):
        errors = 0
        with connect(url) as connection:
            ready.wait()
            for place in Random(number).sample(range(len(requests)), REQUESTS_A_CLIENT):
                try:
                    errors += ask(connection, requests[place])[1] != answers[place]
                except (OSError, http.client.HTTPException):
                    errors += 1
                    connection.close()
        return errors

    with ThreadPoolExecutor(CLIENTS) as pool:
        return sum(pool.map(client, range(CLIENTS)))
