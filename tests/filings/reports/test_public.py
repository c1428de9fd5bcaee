import re
from datetime import date

import pytest

from filings.reports.services import set_public_page
from portal import clock
from portal.refusal import Refusal
from tests.filings.offices import split_bills
from tests.filings.reading import words
from tests.filings.reports.orders import order

PAGE, SWITCH = "/public/riverton/", "/u/riverton/public-page/"
pytestmark = pytest.mark.usefixtures("late_june")


@pytest.fixture
def opened(ppac, administrator):
    set_public_page(utility=ppac.utility, actor=administrator, on=True)
    return ppac


def pdf_of(filing):
    return f"{PAGE}statements/{filing.pk}.pdf"


def section(client, name):
    found = re.search(rf'<section id="{name}">(.*?)</section>', client.get(PAGE).text, re.DOTALL)
    return found[1] if found else ""


def test_it_is_off_until_an_administrator_turns_it_on(ppac, administrator, client, sign_in):
    june = ppac.file_ppac("2025-06")

    def answers():
        return [client.get(address).status_code for address in (PAGE, pdf_of(june))]

    assert answers() == [404, 404]
    assert "Riverton" not in client.get(PAGE).text
    assert sign_in(ppac.supervisor).post(SWITCH, {"turn": "on"}).status_code == 403
    with pytest.raises(Refusal, match="role of administrator"):
        set_public_page(utility=ppac.utility, actor=ppac.supervisor, on=True)
    assert answers() == [404, 404]

    browser = sign_in(administrator)
    assert f'{PAGE}" title="Filed rates"' in words(browser.post(SWITCH, {"turn": "on"}, follow=True))
    assert answers() == [200, 200]
    assert b"".join(client.get(pdf_of(june)).streaming_content) == june.statement.pdf.read()
    tag = client.get(PAGE)["ETag"]

    browser.post(SWITCH, {"turn": "off"})
    assert answers() == [404, 404]
    assert client.get(PAGE, headers={"If-None-Match": tag}).status_code == 404
    actions = ppac.utility.audit_entries.filter(action__startswith="public_page").order_by("sequence")
    assert [entry.action for entry in actions] == ["public_page.turned_on", "public_page.turned_off"]


def test_nothing_shows_before_it_is_filed(opened, client):
    opened.file_ppac("2025-06")
    opened.upload_power_costs("2025-06", "340000.00")
    july = opened.calculate("ppac", "2025-07")
    for step in (opened.submit, opened.approve, opened.record):
        page = words(client.get(PAGE))
        assert "0.0147" not in page and "July" not in page and "No. 2" not in page
        assert client.get(pdf_of(july)).status_code == 404
        july = step(july)

    assert "$0.010500 per kWh" in section(client, "in-force") and "0.0147" not in section(client, "in-force")
    assert "$0.014700 per kWh" in section(client, "coming")
    with clock.set_to(date(2025, 7, 1)):
        assert "$0.014700 per kWh" in section(client, "in-force") and "0.0105" not in client.get(PAGE).text


@pytest.mark.parametrize(("kind", "status"), [("suspension", "Suspended"), ("rejection", "Rejected")])
def test_a_stopped_rate_comes_off_at_once(opened, client, kind, status):
    june = opened.file_ppac("2025-06")
    assert "0.010500" in section(client, "in-force")

    order(opened, june, kind, date(2025, 6, 20) if kind == "suspension" else None)

    page = words(client.get(PAGE))
    assert "0.0105" not in page and "No filed adjustment is in force today" in page
    assert f"June 2025 {status}" in page and "(PDF)" not in page
    assert client.get(pdf_of(june)).status_code == 404


def test_a_postponed_rate_shows_only_from_its_new_day(opened, client):
    opened.upload_power_costs("2025-06")
    july = opened.finish("ppac", "2025-07")
    order(opened, july, "postponement", date(2025, 7, 10))

    with clock.set_to(date(2025, 7, 5)):
        assert "0.0105" not in section(client, "in-force")
        assert "July 10, 2025 to July 31, 2025" in section(client, "coming")
        assert "Not yet in effect" in words(client.get(PAGE))
    assert client.get(pdf_of(july)).status_code == 404


def test_nothing_shows_about_an_account_a_person_or_another_utility(opened, client, other_utility, outsider):
    june = opened.file_ppac("2025-06")
    release = opened.approve(opened.submit(split_bills(opened, "2025-05", ["00104417"])))

    page = client.get(PAGE).text
    assert "PPAC Statement No. 1" in page
    for private in ("00104417", "ReCharge", "RNY", "Sample Staff", "Sample Supervisor", "Sample Power", "/u/"):
        assert private not in page
    assert client.get(pdf_of(release)).status_code == 404

    outsider.memberships.update(role="administrator")
    set_public_page(utility=other_utility, actor=outsider, on=True)
    assert "PPAC" not in words(client.get("/public/lakeside/"))
    assert client.get(f"/public/lakeside/statements/{june.pk}.pdf").status_code == 404


def test_only_the_public_page_may_be_framed(opened, client, sign_in, administrator):
    june, page = opened.file_ppac("2025-06"), client.get(PAGE)
    for answer in (page, client.get(PAGE, headers={"If-None-Match": page["ETag"]})):
        assert "X-Frame-Options" not in answer and answer["Content-Security-Policy"].endswith("frame-ancestors *")
    assert not page.cookies and "<script" not in page.text and "<form" not in page.text

    browser = sign_in(administrator)
    assert browser.get(PAGE).content == page.content
    for address in (SWITCH, "/u/riverton/rate-history/", "/public/nowhere/", f"{PAGE}?year=1999"):
        answer = browser.get(address)
        assert answer["X-Frame-Options"] == "DENY" and "frame-ancestors 'none'" in answer["Content-Security-Policy"]
    assert client.get(pdf_of(june))["X-Frame-Options"] == "SAMEORIGIN"


def test_a_visit_costs_two_queries_and_earlier_years_have_their_own_lists(opened, client, django_assert_num_queries):
    opened.file_ppac("2024-12")
    opened.file_ppac("2025-01")
    first = client.get(PAGE)

    with django_assert_num_queries(2):
        assert client.get(f"{PAGE}?anything=else").content == first.content
    with django_assert_num_queries(2):
        assert client.get(PAGE, headers={"If-None-Match": first["ETag"]}).status_code == 304
    assert "December 2024" not in first.text
    assert "December 2024 Expired" in words(client.get(f"{PAGE}?year=2024"))
