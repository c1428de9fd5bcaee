"""A scenario with a tariff value of its own. Power costs 0.03 a kWh, and the PPAC is (0.03 - the base cost) x 1.05."""

from datetime import date

from calculations.tariffs.selectors import parameter_rows
from filings.outlook.models import Scenario
from filings.outlook.report import Report
from portal.jobs import run_pending
from tests.filings.outlook.scenarios import power_costs_of_2025, values
from tests.tariff_setup import change_parameters

NEW = "/u/riverton/outlook/new/ppac/"
FORM = {"name": "Rate case", "power_costs-basis": "last_year", "values_from": "2026-06"}


def test_a_value_holds_from_its_month_in_that_scenario_alone(ppac, sign_in):
    power_costs_of_2025(ppac)
    change_parameters(ppac.utility, {"base_cost_input": "0.022"}, date(2026, 8, 1))
    clerk, approved = sign_in(ppac.staff), parameter_rows(ppac.utility)

    address = clerk.post(NEW, FORM | {"value-base_cost_input": "0.025"}).url
    clerk.post(NEW, FORM | {"name": "As approved"})
    run_pending()

    plain, varied = (Report.of(each.report) for each in Scenario.objects.all())
    assert values(varied, "PPAC", 5, 6, 8) == ["0.010500", "0.005250", "0.005250"]
    assert values(plain, "PPAC", 5, 6, 8) == ["0.010500", "0.010500", "0.008400"]
    assert "From June 2026, not as approved. Base cost at system input: 0.025 $/kWh." in clerk.get(address).text
    assert clerk.get(f"{address}vary/").context["form"]["value-base_cost_input"].value() == "0.025"
    assert parameter_rows(ppac.utility) == approved


def test_a_value_that_is_no_number_or_impossible_or_has_no_month_is_refused(ppac, sign_in):
    clerk = sign_in(ppac.staff)
    for text in ("cheap", "25"):
        form = clerk.post(NEW, FORM | {"value-base_cost_input": text}).context["form"]
        assert "Base cost at system input is" in form.errors["value-base_cost_input"][0]
    assert "must start in a month" in clerk.post(NEW, FORM | {"value-base_cost_input": "0.02", "values_from": ""}).text
    assert not Scenario.objects.exists()
