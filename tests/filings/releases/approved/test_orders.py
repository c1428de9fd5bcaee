"""Prices rest on the month's statement, so billing gets none for days that an order has taken from it."""

import pytest

from portal import clock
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
