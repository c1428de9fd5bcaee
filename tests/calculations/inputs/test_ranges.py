import pytest
from django.urls import reverse

from calculations.inputs.ranges import unlikely_in
from calculations.reading import Unreadable
from portal.jobs import run_pending
from tests.calculations.inputs.files import prices
from tests.tariff_setup import set_up_mechanism

FORECAST = "month,zone,capacity_price,ucap_requirement,demand_curve_requirement,oatt_rate,ntac_rate\n"


@pytest.fixture(autouse=True)
def _supply(utility):
    set_up_mechanism(utility, "supply")


def test_an_impossible_cell_is_refused_by_its_place(send, enter):
    text = FORECAST + "2025-07,WEST,3.34,0.08,0.09,2.39,0.001\n"
    (part,) = send({"f.csv": text}, "market_forecast").parts.all()
    (problem,) = part.problems[0]["problems"]
    assert (problem["place"], part.ready) == ("f.csv, row 2, column oatt_rate", False)
    with pytest.raises(Unreadable, match=r"2.39, but it must be from -0.1 to 0.1 \$/kWh"):
        enter("market_forecast", text)
    with pytest.raises(Unreadable, match="column lbmp"):
        enter("prices", prices("WEST", 1, "3150000"))


def test_an_unlikely_cell_is_saved_only_with_a_tick(send, held, staff, sign_in):
    upload = send({"f.csv": FORECAST + "2025-07,WEST,33.4,0.08,0.09,0.002,0.001\n"}, "market_forecast")
    client, confirm = sign_in(staff), reverse("inputs:confirm", args=["riverton", upload.pk])
    page = client.post(confirm, {"revision": upload.revision}, follow=True)
    run_pending()
    assert "row 2: capacity price is 33.4, which is unlikely" in page.text
    assert held("market_forecast", "zone") == []
    client.post(confirm, {"revision": upload.revision, "unlikely": "confirmed"})
    run_pending()
    assert held("market_forecast", "zone") == [("WEST",)]


def test_hourly_prices_are_judged_by_their_average(send):
    assert unlikely_in(send({"p.csv": prices("WEST", 1, "31.5")}, "prices")) == []
    (doubt,) = unlikely_in(send({"p.csv": prices("WEST", 1, "0.0315")}, "prices"))
    assert "LBMP averages 0.0315" in doubt
