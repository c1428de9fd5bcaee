import io

import pytest
from openpyxl import load_workbook

from portal import clock
from tests.filings.api.conftest import Api
from tests.filings.releases.desk import july, release_splits
from tests.filings.releases.reading import walk


@pytest.fixture
def api(token_client, desk):
    return Api(token_client("rates"))


@pytest.fixture
def accounts(token_client, desk):
    return Api(token_client("customer_data"))


def test_splits_need_the_scope_for_customer_data(desk, api, accounts):
    assert accounts.json("rny/", period="2025-03")["missing"][0]["first_day"] == "2025-03-01"
    filing = release_splits(desk)
    assert [api.get(route, {"period": "2025-03"}).status_code for route in ("rny/", "rny/hourly/")] == [403, 403]
    assert api.json("statements/")["results"] == api.json("rates/", on="2025-03-10")["results"] == []

    metered, other = walk(accounts, accounts.json("rny/", period="2025-03", page_size=1))
    assert metered == {
        "account": "001",
        "end": "2025-03-10",
        "nypa_kwh": "2366.667",
        "balance_kwh": "4733.333",
        "billing_ratio": "0.333333",
        "nypa_kw": "300.000",
        "balance_kw": "600.000",
        "capacity_share": "0.500000",
        "release": filing.pk,
        "released_at": "2025-07-01T10:00:00-04:00",
    }
    assert (other["account"], other["nypa_kwh"]) == ("A/2", "35500.000")
    assert accounts.json("rny/", period="2025-03", account="A/2")["results"] == [other]
    unmetered = accounts.json("rny/hourly/", period="2025-03", account="A/2")
    assert (unmetered["results"], unmetered["missing"]) == ([], [])
    for route in ("rny/", "rny/hourly/"):
        unknown = accounts.get(route, {"period": "2025-03", "account": "1"})
        assert "has no account '1'" in unknown.json()["missing"][0]["detail"] and unknown["Rateleaf-Missing"] == "rny"
    assert list(accounts.faults("rny/", {"period": "2025-03", "zone": "WEST"})) == ["zone"]
    assert list(accounts.faults("rny/", {"period": "2025-04", "cursor": f"{filing.pk}-1"})) == ["cursor"]

    book = load_workbook(io.BytesIO(accounts.get("rny/hourly/", {"period": "2025-03", "format": "xlsx"}).content))
    header, first, *rest = book.active.values
    assert (first[:4], len(rest)) == (("001", "2025-03-08T00:00-05:00", "33.333333", "66.666667"), 70)


def test_a_corrected_split_replaces_the_first_from_its_approval(desk, accounts):
    release_splits(desk)
    first_page = accounts.json("rny/hourly/", period="2025-03", page_size=30)
    with clock.set_to(july(5)):
        release_splits(desk, demand="600", reason="A misread demand")

    hours = walk(accounts, first_page)
    assert (len({row["hour"] for row in hours}), {row["hourly_nypa_kwh"] for row in hours}) == (71, {"33.333333"})
    assert accounts.json("rny/", period="2025-03")["results"][0]["nypa_kwh"] == "3550.000"
    assert accounts.json("rny/", period="2025-03", known_at="2025-07-04T00:00")["results"][0]["nypa_kwh"] == "2366.667"


def test_the_routes_are_in_the_schema(client, db):
    paths = client.get("/api/v1/schema/", {"format": "json"}).json()["paths"]
    for route, scope in {"escost": "rates", "escost/average": "rates", "rny": "customer_data"}.items():
        operation = paths[f"/api/v1/utilities/{{slug}}/{route}/"]["get"]
        assert f"`{scope}`" in operation["description"]
        assert "known_at" in [parameter["name"] for parameter in operation["parameters"]]
