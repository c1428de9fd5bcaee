import re
from html import unescape

import pytest
from django.urls import resolve

from filings.home.search import search
from portal.ui import manual
from portal.ui.topics import TOPICS, topic_of
from portal.utilities.access import Bearer
from tests import own_clauses
from tests.filings.reading import words
from tests.routes import all_routes


def exists(topic):
    name, _, anchor = topic.partition("#")
    return name in manual.names() and (not anchor or f' id="{anchor}"' in manual.page(name).html)


def test_every_page_links_to_a_heading_that_exists():
    routes = {resolve(route.path("riverton")).view_name for route in all_routes() if not isinstance(route.rule, Bearer)}
    assert len(routes) > 100
    assert [route for route in routes if not exists(topic_of(route))] == [], "Give each a topic in portal/ui/topics.py"
    assert set(TOPICS) - routes - {route.rpartition(":")[0] for route in routes} == set()
    assert not exists("review#no-such-heading")


def test_the_manuals_own_links_hold():
    links = [(name, link) for name in manual.names() for link in manual.page(name).links]
    assert links and [each for each in links if not exists(each[1]) and each[1] not in manual.pictures()] == []


def test_help_opens_the_pages_part_of_the_manual(utility, auditor, sign_in):
    client = sign_in(auditor)
    address = re.search(r'href="([^"]+)"[^>]*>Help<', client.get("/u/riverton/audit/").text)[1]
    assert address == "/u/riverton/manual/access#the-audit-record"
    page = client.get(address).text
    assert (
        '<h2 id="the-audit-record">' in page
        and "<table>" in page
        and ".md" not in "".join(re.findall('href=".*?"', page))
    )
    assert 'href="mechanisms/ppac"' in client.get("/manual/").text
    assert client.get("/manual/mechanisms/ppac").status_code == 200
    picture = client.get("/manual/review.png")
    assert b"".join(picture.streaming_content).startswith(b"\x89PNG")
    assert {client.get(f"/manual/{name}").status_code for name in ("nothing", "../README", "review.md")} == {404}


@pytest.mark.usefixtures("late_june")
def test_the_search_finds_each_kind_of_thing_and_its_links_open(ppac, sign_in, outsider):
    ppac.file_ppac("2025-05")
    june = ppac.file_ppac("2025-06")
    own_clauses.adopt(ppac, own_clauses.STORM, "2025-07")
    client, member = sign_in(ppac.staff), ppac.staff.memberships.get()

    def first(text, kind):
        hit = next(found.hits[0] for found in search(text, member) if found.heading == kind)
        assert client.get(hit.url).status_code == 200
        return hit.title

    assert first("PPAC jun 2025", "Statements") == first("ppac no. 2", "Statements") == str(june)
    assert first("upload", "Pages") == "Upload files"
    assert first("ppac", "Mechanisms") == "Purchased Power Adjustment Charge"
    assert first("storm", "Clauses") == "Storm Surcharge"
    assert first("power cost", "Datasets") == "Purchased power costs"
    assert first("markup", "Parameters") == "Markup"
    assert first("commission orders", "The manual").endswith(": Commission orders")
    assert "Statements" not in [found.heading for found in search("ppac march", member)]
    assert [found.heading for found in search("ppac", None)] == ["The manual"]
    assert "Statements" not in [found.heading for found in search("june 2025", outsider.memberships.get())]
    for odd in ("<b>zzqx", "9" * 90, "\x00 ((("):
        assert "Nothing matches" in unescape(words(client.get("/u/riverton/search/", {"q": odd})))
