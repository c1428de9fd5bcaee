import io

from django.db import connection
from django.test.utils import CaptureQueriesContext
from openpyxl import load_workbook

from tests.filings.releases.desk import PLAIN, july, release_splits
from tests.tariff_setup import set_up_mechanism

HOME, PRICES, SPLITS = "/u/riverton/", "/u/riverton/releases/escost/2025-07/", "/u/riverton/releases/rny/2025-03/"


def queries(client, address):
    client.get(address)
    with CaptureQueriesContext(connection) as made:
        assert client.get(address).status_code == 200
    return len(made)


def test_the_menu_shows_only_what_the_utility_uses(utility, staff, sign_in):
    client, entries = (
        sign_in(staff),
        ["ReCharge New York split", "Hourly ESCost", "Revenue decoupling", "Billing batches"],
    )

    def shown():
        text = client.get("/u/riverton/statements/").text
        return [entry for entry in entries if f">{entry}</a></li>" in text]

    assert (shown(), client.get(SPLITS).status_code) == ([], 404)
    set_up_mechanism(utility, "rny")
    set_up_mechanism(utility, "misc")
    assert shown() == ["ReCharge New York split", "Billing batches"]
    assert "Nothing is released for March 2025" in client.get(SPLITS).text
    assert client.get(f"{SPLITS}figures.csv").status_code == 404


def test_the_price_page_charts_and_averages_a_billing_period(three_days, sign_in, auditor):
    client = sign_in(auditor)
    assert client.get("/u/riverton/releases/escost/").url == PRICES
    three_days.loads(july(1), july(3), lambda at: at.day)

    page = client.get(PRICES, {"series": PLAIN})
    averages = [average.value for average in page.context["averages"].values()]
    assert averages == ["0.02633", "0.02300"]  # (13 + 2 x 23 + 3 x 33) / 6, then (13 + 23 + 33) / 3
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


def test_queries_do_not_grow_with_the_days(three_days, sign_in):
    client = sign_in(three_days.staff)
    before = [queries(client, address) for address in (PRICES, HOME)]
    for day in (4, 5, 6):
        three_days.prices(july(day))
    assert [queries(client, address) for address in (PRICES, HOME)] == before


def test_the_split_page_lists_accounts_and_charts_one(desk, sign_in):
    filing, client = release_splits(desk), sign_in(desk.staff)
    assert SPLITS in client.get(f"/u/riverton/statements/{filing.pk}/").text

    everyone, one = (client.get(SPLITS, {"only": only}).text for only in ("", "001"))
    assert ["35,500.000" in everyone, "35,500.000" in one, "Hour by hour, 001" in one] == [True, False, True]
    assert "“1” is not in the release" in client.get(SPLITS, {"only": "1"}).text
    assert queries(client, SPLITS) == queries(client, f"{SPLITS}?only=A/2")

    _, row, _ = load_workbook(io.BytesIO(client.get(f"{SPLITS}figures.xlsx").getvalue())).active.values
    assert row[:3] == ("001", "2025-03-10", 2366.667)
    assert client.get(f"{SPLITS}hourly.csv").getvalue().count(b"33.333333,66.666667") == 71
