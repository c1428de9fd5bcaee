import io

from openpyxl import load_workbook

from portal.jobs import run_pending
from tests.filings.offices import split_bills
from tests.filings.releases.desk import release_splits
from tests.filings.releases.reading import queries
from tests.tariff_setup import set_up_mechanism

SPLITS = "/u/riverton/releases/rny/2025-03/"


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


def test_a_restated_month_shows_on_its_page_and_the_overview(office, sign_in):
    office.approve(office.submit(split_bills(office, "2025-03", ["001"])))
    client = sign_in(office.staff)
    assert "restated" not in client.get("/u/riverton/").text + client.get(SPLITS).text
    header = "account,start,end,demand_kw,kwh,interval_billed,summer_peak_kw"
    office.upload("rny_bills", header, "001,2025-03-01,2025-03-31,600,120000,no,600")
    run_pending()
    assert "60,000.000" in client.get(SPLITS).text  # 300 of 600 kW, on 120,000 kWh
    assert "Billing has the old figures until a correction is approved" in client.get("/u/riverton/").text
