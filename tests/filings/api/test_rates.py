from datetime import UTC, date, datetime

import pytest
from django.test import Client

from portal import clock

JUNE, JULY = ("0.010500", "2025-06-01", "2025-06-30"), ("0.021000", "2025-07-01", "2025-07-31")
JULY_CUT, CORRECTION = ("0.021000", "2025-07-01", "2025-07-15"), ("0.031500", "2025-07-16", "2025-07-31")
RATES = "/api/v1/utilities/riverton/rates/"


def test_a_rate_says_what_it_is_who_pays_it_and_where_it_was_filed(two_months, api):
    answer = api.json("rates/", on="2025-06-30")
    (rate,) = answer["results"]
    assert (rate["mechanism"], rate["name"], rate["key"], rate["unit"]) == ("ppac", "ppac", "", "$/kWh")
    assert (rate["value"], rate["effective_from"], rate["effective_to"]) == JUNE
    assert (rate["service_classes"], rate["usage"]["description"]) == (["1", "2"], "All kWh")
    assert rate["statement"]["title"] == "PPAC Statement No. 1"
    assert api.json(rate["statement"]["url"])["submission_id"] == "240001"
    assert (answer["next"], answer["missing"]) == (None, [])


def test_the_default_day_is_today_in_new_york(two_months, api):
    with clock.set_to(datetime(2025, 7, 1, 3, 59, tzinfo=UTC)):
        assert api.values() == [JUNE]
    with clock.set_to(datetime(2025, 7, 1, 4, 0, tzinfo=UTC)):
        assert api.values() == [JULY]


def test_only_filed_rates_appear(ppac, api):
    with clock.set_to(date(2025, 5, 20)):
        ppac.upload_power_costs("2025-05")
        filing = ppac.approve(ppac.submit(ppac.calculate("ppac", "2025-06")))
        assert api.values(on="2025-06-10") == []
        ppac.record(filing)
        assert api.values(on="2025-06-10") == [JUNE]


def test_a_rate_that_has_run_out_is_named_and_not_extended(two_months, api):
    response = api.get("rates/", {"on": "2025-08-01"})
    assert response.json()["results"] == []
    assert [gap["detail"] for gap in response.json()["missing"]] == [
        "Purchased Power Adjustment Charge has no rate on 2025-08-01."
    ]
    assert response["Rateleaf-Missing"] == "ppac"
    for page_size in (1, 10):
        answer = api.json("rates/", from_="2025-05-30", to="2025-08-02", page_size=page_size)
        days = [(gap["first_day"], gap["last_day"]) for gap in answer["missing"]]
        assert days == [("2025-05-30", "2025-05-31"), ("2025-08-01", "2025-08-02")]
    assert [api.values(on=day) for day in ("0001-01-01", "9999-12-31")] == [[], []]


def test_rates_filed_ahead_can_be_fetched(two_months, api):
    with clock.set_to(date(2025, 6, 28)):
        assert api.values(from_="2025-06-28") == [JUNE, JULY]
        assert api.json("rates/", from_="2025-06-28")["missing"] == []


def test_known_at_gives_the_answer_as_it_stood(correct_july, api):
    correct_july()
    assert api.values(on="2025-07-20") == [CORRECTION]
    assert api.values(on="2025-07-15") == [JULY_CUT]
    assert api.values(on="2025-07-20", known_at="2025-07-10T09:59:59-04:00") == [JULY]
    assert api.values(on="2025-07-20", known_at="2025-07-10T14:00:00Z") == [CORRECTION]
    assert api.values(on="2025-07-20", known_at="2025-07-10T13:59:59 00:00") == [JULY]
    assert api.values(on="2025-07-20", known_at="2025-06-01T00:00:00Z") == []


def test_pages_show_one_moment_though_a_correction_lands_between_them(correct_july, api):
    first = api.json("rates/", from_="2025-06-01", page_size=1)
    correct_july()
    second = api.json(first["next"])
    assert [rate["value"] for rate in first["results"]] == [JUNE[0]]
    assert [(rate["value"], rate["effective_to"]) for rate in second["results"]] == [(JULY[0], JULY[2])]
    assert second["next"] is None


def test_more_rows_than_a_batch_all_arrive(correct_july, api, monkeypatch):
    correct_july()
    monkeypatch.setattr("filings.billing.lookup.BATCH", 2)
    assert api.values(from_="2025-01-01") == [JUNE, JULY_CUT, CORRECTION]
    assert api.values(from_="2025-01-01", known_at="2025-07-01T00:00:00Z") == [JUNE, JULY]


def test_filters_by_class_and_mechanism(two_months, api):
    two_months.utility.service_classes.create(code="9")
    assert api.values(on="2025-06-10", service_class="SC 2", mechanism="ppac") == [JUNE]
    assert api.values(on="2025-06-10", service_class="9") == []
    unused = api.json("rates/", on="2025-06-10", mechanism="mpc")
    assert (unused["results"], [gap["mechanism"] for gap in unused["missing"]]) == ([], ["mpc"])


def test_a_wrong_request_names_its_field(ppac, api):
    wrong = {
        "on=2025-02-30": "on",
        "on=06/01/2025": "on",
        "on=": "on",
        "on=2025-06-01&on=2025-06-02": "on",
        "on=2025-06-01&from=2025-06-01": "on",
        "to=2025-06-01": "from",
        "from=2025-06-02&to=2025-06-01": "to",
        "date=2025-06-01": "date",
        "known_at=yesterday": "known_at",
        "known_at=9999-12-31T23:59:59-05:00": "known_at",
        "mechanism=fuel": "mechanism",
        "service_class=77": "service_class",
        "zone=%00": "zone",
        "page_size=0": "page_size",
        "cursor=x": "cursor",
        "format=xml": "format",
    }
    assert {query: list(api.faults(f"rates/?{query}")) for query in wrong} == {
        query: [field] for query, field in wrong.items()
    }


@pytest.mark.parametrize("headers", [{}, {"Authorization": "Bearer rlf_wrong"}])
def test_no_token_or_a_wrong_one_is_401(utility, headers):
    response = Client().get(RATES, headers=headers)
    assert (response.status_code, response["Content-Type"]) == (401, "application/problem+json")


def test_another_utility_sees_nothing(two_months, token_client, outsider, other_utility):
    theirs = token_client(actor=outsider, utility=other_utility)
    assert theirs.get(RATES).status_code == 404
    own = "/api/v1/utilities/lakeside/"
    for address in ("rates/?on=2025-06-10", "changes/", "statements/"):
        assert theirs.get(own + address).json()["results"] == []
    statement = two_months.utility.statements.first().pk
    assert [theirs.get(f"{own}statements/{statement}/{tail}").status_code for tail in ("", "pdf/")] == [404, 404]


def test_a_look_up_takes_four_queries(two_months, api, django_assert_num_queries):
    """The token, the utility's own clauses, its mechanisms and the rates."""
    api.get("rates/")
    with django_assert_num_queries(4):
        assert len(api.values(from_="2025-06-01")) == 2
