"""Follows the portal's links, as one person after another, and keeps an example of each page."""

import html
import re
from collections import Counter, deque
from dataclasses import dataclass, field
from urllib.parse import urldefrag, urljoin, urlsplit

from django.conf import settings
from django.db import connection
from django.urls import resolve

from filings.statements.models import Filing
from portal.utilities.access import Bearer
from tests.routes import all_routes

LINK = re.compile(r'(?:<a\b[^>]*?\bhref|\bhx-get)="([^"]*)"')
BY_MECHANISM = (
    *("statements:filing", "statements:list", "statements:period", "statements:pdf", "releases:", "review:", "runs:"),
    *("reports:board", "tariffs:parameters", "tariffs:assumptions", "inputs:list", "home:", "audit:"),
)
# Each dataset and parameter has words of its own.
BY_NAME = ("inputs:dataset", "inputs:type", "tariffs:parameter", "tariffs:keyed")


@dataclass
class Page:
    route: str
    variant: str
    address: str
    cookies: dict
    statements: Counter
    html: str = field(repr=False)

    def __str__(self):
        return f"{self.route} at {self.address}"


def _get_counting(client, address):
    statements = Counter()

    def count(execute, sql, *arguments):
        statements[re.sub(r"%s(, %s)+", "%s", sql)] += 1
        return execute(sql, *arguments)

    with connection.execute_wrapper(count):
        return client.get(address), statements


def _session_of(client):
    cookie = client.cookies.get(settings.SESSION_COOKIE_NAME)
    return {cookie.key: cookie.value} if cookie else {}


class Crawl:
    """Keeps a page of each route, a filing in each status, and what differs by mechanism once for each utility."""

    def __init__(self, slugs):
        self.pages, self.downloads, self.broken = [], set(), []
        self.pdfs = {}
        self._slugs, self._kept, self._read_once = slugs, set(), set()

    def follow(self, client, *addresses):
        """Read these addresses, and the pages that they link to.

        The given addresses are always read, since this person may be shown other links on them.
        """
        waiting, asked = deque(addresses), set()
        while waiting:
            address = waiting.popleft()
            match = resolve(urlsplit(address).path)
            route, slug = match.view_name, match.kwargs.get("slug")
            filing = Filing.objects.get(pk=match.kwargs["pk"]) if route == "statements:filing" else None
            variant = filing.status if filing else ""
            key = (route, variant, slug if route.startswith(BY_MECHANISM) and slug in self._slugs else self._slugs[0])
            key += (match.kwargs["name"],) if route in BY_NAME else ()
            key += ("entered",) if filing and filing.is_entered else ()
            if address in asked or route in self._read_once or (key in self._kept and address not in addresses):
                continue
            asked.add(address)
            response, statements = _get_counting(client, address)
            links = []
            if response.status_code == 302:
                links = [response.url]
            elif response.status_code != 200:
                self.broken.append(f"{address} answers {response.status_code}")
            elif response["Content-Type"].startswith("text/html"):
                self._kept.add(key)
                self.pages.append(Page(route, variant, address, _session_of(client), statements, response.text))
                links = [html.unescape(link) for link in LINK.findall(response.text)]
            else:
                self.downloads.add(route)
                content = response.getvalue() if response["Content-Type"] == "application/pdf" else b""
                if b"%%EOF" in content:  # The orders that the tour attaches are stubs, with no text to read.
                    self._kept.add(key)
                    self.pdfs[f"{route} at {address}"] = content
                else:
                    self._read_once.add(route)
                response.close()
            onward = (urldefrag(urljoin(address, link)).url for link in links)
            waiting.extend(link for link in onward if link.startswith("/"))

    def note_missed(self, clients):
        """Routes that were not reached, but for those that serve tokens or take only a POST."""
        reached = self.downloads | {page.route for page in self.pages}
        paths = (route.path("alderwick") for route in all_routes() if not isinstance(route.rule, Bearer))
        others = {name: path for path in paths if (name := resolve(path).view_name) not in reached}
        self.missed = {
            name for name, path in others.items() if all(client.get(path).status_code != 405 for client in clients)
        }
