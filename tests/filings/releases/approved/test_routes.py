import csv
import io
from datetime import date

import pytest

from filings.api.releases import common
from portal import clock
from tests.filings.api.conftest import Api
from tests.filings.releases.desk import july
from tests.filings.releases.reading import walk
from tests.tariff_setup import change_parameters

PLAIN = {"zone": "west", "service_class": "3A", "voltage": "primary"}
TWO_DAYS = {"from": "2025-07-01", "to": "2025-07-02"}


@pytest.fixture
def api(token_client, three_days):
    return Api(token_client("rates"))


def refusal(api, address, parameters):
    response = api.get(address, parameters)
    assert (response.status_code, response["Content-Type"]) == (409, "application/problem+json")
    return response.json()["detail"]


def test_prices_come_by_the_hour_and_unreleased_days_are_named(three_days, api):
    response = api.get("escost/", {"from": "2025-07-03", "to": "2025-07-05", **PLAIN})
    page = response.json()

    assert len(page["results"]) == 24
    assert page["results"][23] == {
        "hour": "2025-07-03T23:00-04:00",
        **PLAIN,
        "zone": "WEST",
        "value": "0.03300",
        "unit": "$/kWh",
        "release": three_days.standing().last().pk,
        "released_at": "2025-07-01T10:00:00-04:00",
    }
    assert [(gap["first_day"], gap["last_day"]) for gap in page["missing"]] == [("2025-07-04", "2025-07-05")]
    assert response["Rateleaf-Missing"] == "escost"
    assert {row["hour"][:10] for row in api.json("escost/")["results"]} == {"2025-07-01"}
    rates = api.json("rates/")
    assert {each["mechanism"] for each in rates["results"] + rates["missing"]} == {"supply"}

    table = list(csv.DictReader(io.StringIO(api.get("escost/", {**TWO_DAYS, "format": "csv"}).content.decode())))
    assert (len(table), table[-1]["value"]) == (48 * 6, "0.02300")


def test_a_correction_changes_neither_pages_under_way_nor_what_was_known(three_days, api):
    before = api.json("escost/", **TWO_DAYS)["results"]
    first_page = api.json("escost/", **TWO_DAYS, page_size=72)
    with clock.set_to(july(5)):
        three_days.prices(july(2), lbmp=lambda at: 25)
        assert api.json("escost/", **TWO_DAYS)["results"] == before
        three_days.sign(reason="A corrected day")

    assert walk(api, first_page) == before
    assert walk(api, api.json("escost/", **TWO_DAYS, page_size=100, known_at="2025-07-04T00:00")) == before
    assert api.json("escost/", on="2025-07-02", **PLAIN)["results"][0]["value"] == "0.02800"
    assert api.json("escost/", known_at="2025-06-30T00:00")["results"] == []


def test_a_wrong_question_is_a_400_that_names_the_field(three_days, api, monkeypatch):
    monkeypatch.setattr(common, "LARGEST_FILE", 100)
    wrong = [
        ({"class": "3A"}, "class"),
        ({"zone": "EAST"}, "zone"),
        ({"service_class": "3A", "voltage": "secondary"}, "voltage"),
        ({"from": "2025-07-01"}, "to"),
        ({"on": "2025-07-01", **TWO_DAYS}, "on"),
        ({"on": "9999-12-31"}, "on"),
        ({"from": "2025-07-02", "to": "2025-07-01"}, "to"),
        ({"from": "2024-07-01", "to": "2025-07-02"}, "to"),
        ({"cursor": "7"}, "cursor"),
        ({"format": "csv"}, "format"),
    ]
    for parameters, field in wrong:
        assert list(api.faults("escost/", parameters)) == [field]
    assert set(api.faults("escost/average/", TWO_DAYS)) == set(PLAIN)


def test_an_average_is_weighted_by_load_or_by_hours(three_days, api):
    asked = TWO_DAYS | PLAIN
    assert api.json("escost/average/", **asked, weighting="hours")["value"] == "0.01800"
    three_days.loads(july(1), july(1), lambda at: 1)
    assert "lacks 24 of its 48 hours: 2025-07-02T00:00-04:00" in refusal(api, "escost/average/", asked)

    three_days.loads(july(2), july(2), lambda at: 2)
    answer = api.json("escost/average/", **asked)
    assert (answer["value"], answer["weighting"], answer["hours"]) == ("0.01967", "load", 48)  # (13 + 2 x 23) / 3

    with clock.set_to(july(5)):
        three_days.loads(july(2), july(2), lambda at: 3)
        assert api.json("escost/average/", **asked)["value"] == "0.02050"
        three_days.loads(july(1), july(2), lambda at: 0, ["idle"])
        change_parameters(three_days.utility, {"load_shape[3A]": "idle"})
    assert "does not add up to above zero" in refusal(api, "escost/average/", asked)
    assert api.json("escost/average/", **asked, known_at="2025-07-04T00:00") == answer


def test_an_average_spans_months_but_never_an_unreleased_hour(three_days, api):
    asked = {"from": "2025-07-31", "to": "2025-08-01", **PLAIN}
    assert "not released for July 31, 2025 to August 1, 2025" in refusal(api, "escost/average/", asked)
    three_days.prices(july(4), date(2025, 8, 1))
    assert "not released for August 1, 2025 (24 hours)" in refusal(api, "escost/average/", asked)

    three_days.file_supply("2025-08")
    three_days.sign("2025-08")
    three_days.loads(july(31), date(2025, 8, 1), lambda at: 1 if at.month == 7 else "0.25")
    assert api.json("escost/average/", **asked)["value"] == "0.25300"  # (313 + 13 / 4) / 1.25
