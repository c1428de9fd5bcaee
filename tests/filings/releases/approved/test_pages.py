from filings.reminders.matters import waiting_work
from tests.filings.releases.desk import PLAIN, july
from tests.filings.releases.reading import queries

HOME, PRICES = "/u/riverton/", "/u/riverton/releases/escost/2025-07/"


def test_the_price_page_charts_and_averages_a_billing_period(three_days, sign_in, auditor):
    client = sign_in(auditor)
    assert client.get("/u/riverton/releases/escost/").url == PRICES
    three_days.loads(july(1), july(3), lambda at: at.day)

    page = client.get(PRICES, {"series": PLAIN})
    averages = [average.value for average in page.context["averages"].values()]
    assert averages == ["0.02633", "0.02300"]  # (13 + 2 x 23 + 3 x 33) / 6, then (13 + 23 + 33) / 3
    assert "was cancelled" not in page.text
    assert "highest 0.03300" in page.text
    assert "Waiting for the prices for July 4, 2025" in page.text

    beyond = client.get(PRICES, {"last": "2025-07-05"})
    assert beyond.context["averages"] == {}
    assert "not released for July 4, 2025 to July 5, 2025 (48 hours)" in beyond.text
    assert "cannot be before the first" in client.get(PRICES, {"last": "2025-06-05"}).text
    assert client.get(f"{PRICES}hourly.csv").getvalue().count(b"\n") == 1 + 72 * 6


def test_a_held_change_shows_on_the_home_page_and_the_months(three_days, sign_in):
    three_days.prices(july(2), lbmp=lambda at: 25)
    client = sign_in(three_days.staff)
    assert "Prices have changed for July 2, 2025" in client.get(HOME).text
    assert "from 0.02300 to 0.02800" in client.get(PRICES).text
    (told,) = (matter for matter in waiting_work(three_days.utility) if matter.path == PRICES)
    assert three_days.staff in told.people

    review = client.get(f"{HOME}statements/{three_days.calculate('escost', '2025-07').pk}/").text
    assert "Released prices that would change: 144" in review
    assert "Lowest: lowest 0.01300" in review


def test_queries_do_not_grow_with_the_days(three_days, sign_in):
    client = sign_in(three_days.staff)
    before = [queries(client, address) for address in (PRICES, HOME)]
    for day in (4, 5, 6):
        three_days.prices(july(day))
    assert [queries(client, address) for address in (PRICES, HOME)] == before
