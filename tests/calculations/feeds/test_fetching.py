"""The scheduled fetch, against a stand-in for NYISO's site on loopback."""

import threading
from datetime import date, datetime
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from calculations.feeds.jobs import fetch_for_everyone
from calculations.feeds.models import PriceFeed
from calculations.inputs.selectors import held_slices
from calculations.mechanisms.common.market import PRICES
from filings.reminders.jobs import tell_of_connections
from portal import clock
from portal.jobs import run_pending
from tests.examples import times
from tests.filings.releases.desk import Desk, july
from tests.plain_words import slips_in_emails

HEADER = "Time Stamp,Name,PTID,LBMP ($/MWHr),Marginal Cost Losses ($/MWHr),Marginal Cost Congestion ($/MWHr)"
PAGE = "/u/riverton/price-feed/"


def published(day, hours=None):
    rows = [f"{at:%m/%d/%Y %H:%M},{zone},1,40.00,0,0" for at in times(day, day)[:hours] for zone in ("WEST", "CAPITL")]
    return "\r\n".join([HEADER, *rows, ""]).encode()


class Site(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        content = self.server.files.get(self.path.removeprefix("/damlbmp/").removesuffix("damlbmp_zone.csv"), 404)
        self.send_response(content if isinstance(content, int) else 200)
        self.end_headers()
        self.wfile.write(b"" if isinstance(content, int) else content)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def site(settings):
    with HTTPServer(("127.0.0.1", 0), Site) as server:
        server.files, server.asked = {}, []
        settings.NYISO_PRICES_URL = f"http://127.0.0.1:{server.server_port}/damlbmp"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def desk(utility, staff, supervisor):
    desk = Desk(utility, staff, supervisor)
    with clock.set_to(date(2025, 6, 1)):
        desk.set_up()
    return desk


def at(day, hour):
    return clock.set_to(datetime(2025, 7, day, hour, tzinfo=clock.NEW_YORK))


def turn_on(client, staff):
    client.post(PAGE, {"enabled": "on", "uploader": staff.pk})
    run_pending()


def test_it_is_off_until_turned_on_and_then_releases_each_day(desk, site, administrator, sign_in):
    desk.file_supply()
    site.files = {"20250701": published(july(1)), "20250702": published(july(2))}
    with at(1, 8):
        fetch_for_everyone()
        assert site.asked == []
        turn_on(sign_in(administrator), desk.staff)
        desk.sign()
    with at(1, 11):
        fetch_for_everyone()
        fetch_for_everyone()
        run_pending()
    assert site.asked == ["/damlbmp/20250701damlbmp_zone.csv", "/damlbmp/20250702damlbmp_zone.csv"]
    assert sorted(desk.utility.releases.values_list("day", flat=True)) == [july(1), july(2)]


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (404, "has no file 20250702damlbmp_zone.csv"),
        (503, "answered 503"),
        (published(july(2), hours=20), "does not hold exactly the hours of July 2, 2025"),
        (published(july(1)), "does not hold exactly the hours of July 2, 2025"),
        (b"<html><body>Closed for maintenance</body></html>", "20250702damlbmp_zone.csv"),
    ],
    ids=["absent", "fault", "short", "another day", "a web page"],
)
def test_a_late_day_is_told_once_and_tried_again(desk, site, administrator, sign_in, mailoutbox, answer, cause):
    site.files = {"20250701": published(july(1)), "20250702": answer}
    with at(1, 11):
        turn_on(sign_in(administrator), desk.staff)
        tell_of_connections()
    assert not mailoutbox and held_slices(desk.utility, PRICES).get().row_count == 48
    with at(1, 15):
        fetch_for_everyone()
        tell_of_connections()
        tell_of_connections()
        assert "The prices for Jul 2, 2025 are late" in sign_in(desk.staff).get(PAGE).text
        site.files["20250702"] = published(july(2))
        fetch_for_everyone()
    assert len(mailoutbox) == 2 and all(cause in " ".join(mail.body.split()) for mail in mailoutbox)
    assert slips_in_emails(mailoutbox) == []
    assert (held_slices(desk.utility, PRICES).get().row_count, PriceFeed.objects.get().late_days) == (96, [])


def test_a_sample_utility_fetches_nothing(desk, site, administrator, sign_in):
    desk.utility.is_sample = True
    desk.utility.save()
    assert "invented" in sign_in(administrator).post(PAGE, {"enabled": "on", "uploader": desk.staff.pk}).text
    assert not PriceFeed.objects.exists()
