from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pytest
from playwright.sync_api import expect

from calculations.engine.months import Month
from portal import clock
from tests.browser.accessibility import PHONE, faults_of
from tests.tariff_setup import set_up_mechanism
from tests.workflow import Office


@pytest.fixture
def village_site():
    """A website of another origin, whose one page is its `html`."""

    class Page(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Type", "text/html")
            self.end_headers()
            self.wfile.write(server.html.encode())

    with ThreadingHTTPServer(("127.0.0.1", 0), Page) as server:
        Thread(target=server.serve_forever).start()
        yield server
        server.shutdown()


def test_a_village_embeds_its_rates(live, browse, village_site, utility, staff, supervisor, administrator):
    parameters = {"base_cost_input": "0.02", "factor_of_adjustment": "1.05", "winter_months": "none"}
    set_up_mechanism(utility, "ppac", parameters, classes={"1": "Residential", "2": "General Service"})
    office, this_month = Office(utility, staff, supervisor), Month.of(clock.today())
    office.file_ppac(this_month - 1)
    filing = office.file_ppac(this_month, "340000.00")
    live.start_web()
    page = browse(live, administrator, viewport=PHONE)

    page.goto("/u/riverton/public-page/")
    page.get_by_role("button", name="Turn it on").click()
    expect(page.get_by_text("The public page is on.")).to_be_visible()
    # The test's server is on a port of its own, not at the installation's address.
    frame = page.locator("#frame").inner_text()
    village_site.html = frame.replace(page.locator("#address").inner_text(), f"{live.url}/public/riverton/")
    assert f'src="{live.url}/' in village_site.html
    for address in ("public-page", "rate-history", "data-request", f"statements/{filing.pk}/notice"):
        page.goto(f"/u/riverton/{address}/")
        assert faults_of(page) == [], address

    resident = browse(live, viewport=PHONE)
    resident.goto("/public/riverton/")
    assert faults_of(resident) == []
    resident.goto(f"http://127.0.0.1:{village_site.server_port}/")
    expect(resident.frame_locator("iframe").get_by_text("$0.014700 per kWh")).to_be_visible()
