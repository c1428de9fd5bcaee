"""Prices rest on the month's statement, so billing gets none for days that an order has taken from it."""

from datetime import date

import pytest

from portal import clock
from portal.jobs import run_pending
from portal.tokens.models import Scope
from portal.tokens.services import issue_token
from tests.filings.releases.desk import july
from tests.filings.statements.test_orders import carry_out


@pytest.mark.parametrize(
    "kind, day, left",
    [("rejection", None, []), ("suspension", july(3), [1, 2]), ("postponement", july(3), [3])],
)
def test_an_order_on_the_statement_stops_its_released_prices(three_days, client, kind, day, left):
    _, secret = issue_token(utility=three_days.utility, actor=three_days.staff, name="Billing", scopes=[Scope.RATES])

    def days(**asked):
        asked |= {"from": july(1), "to": july(3), "zone": "WEST", "service_class": "3A"}
        page = client.get("/api/v1/utilities/riverton/escost/", asked, HTTP_AUTHORIZATION=f"Bearer {secret}").json()
        return sorted({int(row["hour"][8:10]) for row in page["results"]})

    before = clock.now()
    supply = three_days.utility.filings.get(kind="supply")
    carry_out(three_days, supply, kind, july(2), day=day, issued_on=july(1))
    assert days() == left
    assert days(known_at=before.isoformat()) == [1, 2, 3]


FIRST_FIVE = {1: "0.01300", 2: "0.02300", 3: "0.03300", 4: "0.04300", 5: "0.05300"}


@pytest.mark.parametrize("kind, day, left", [("rejection", None, {}), ("suspension", july(7), {6: "0.06500"})])
def test_prices_on_a_stopped_correction_give_way_to_the_first_statements(three_days, kind, day, left):
    desk = three_days
    correction = desk.correct_supply(july(6), "0.004")
    desk.prices(july(4), july(7))
    assert desk.released() == FIRST_FIVE | {6: "0.06500", 7: "0.07500"}

    carry_out(desk, correction, kind, july(1), day=day, issued_on=july(1))
    assert desk.released() == FIRST_FIVE | left
    run_pending()
    assert desk.released() == FIRST_FIVE | left
    assert desk.to_do(july(7))["2025-07"].note.startswith("An order stopped the statement that priced July")

    desk.sign(reason="The correction was stopped")
    assert desk.released() == FIRST_FIVE | {6: "0.06300", 7: "0.07300"} | left
    assert desk.held() == []


def test_prices_that_a_rejected_correction_did_not_change_come_back_unsigned(three_days):
    correction = three_days.correct_supply(july(6), "0.002000001")
    three_days.prices(july(4), july(6))
    carry_out(three_days, correction, "rejection", july(1), issued_on=july(1))
    run_pending()
    assert (three_days.released(), three_days.held()) == (FIRST_FIVE | {6: "0.06300"}, [])


def test_prices_from_before_a_correction_outlast_its_rejection(three_days):
    three_days.prices(july(4), july(6))
    correction = three_days.correct_supply(july(6), "0.004")
    run_pending()
    assert len(three_days.held()) == 1
    carry_out(three_days, correction, "rejection", july(1), issued_on=july(1))
    run_pending()
    assert (three_days.released(), three_days.held()) == (FIRST_FIVE | {6: "0.06300"}, [])


def test_a_whole_month_goes_back_to_the_prices_that_it_first_had(three_days):
    desk = three_days
    with clock.set_to(date(2025, 6, 25)):
        correction = desk.correct_supply(july(1), "0.004")
    desk.sign(reason="The statement was corrected")
    assert desk.released() == {1: "0.01500", 2: "0.02500", 3: "0.03500"}
    carry_out(desk, correction, "rejection", july(1), issued_on=july(1))
    run_pending()
    assert desk.released() == {}
    desk.sign(reason="The correction was rejected")
    assert desk.released() == {1: "0.01300", 2: "0.02300", 3: "0.03300"}
