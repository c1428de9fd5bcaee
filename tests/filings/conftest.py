from datetime import date

import pytest

from portal import clock
from tests.tariff_setup import set_up_mechanism
from tests.workflow import Office


@pytest.fixture
def office(utility, staff, supervisor):
    return Office(utility, staff, supervisor)


@pytest.fixture
def ppac(office):
    """An office with a PPAC that has no winter split: (cost / kWh - 0.02) x 1.05."""
    parameters = {"base_cost_input": "0.02", "factor_of_adjustment": "1.05", "winter_months": "none"}
    set_up_mechanism(office.utility, "ppac", parameters, classes={"1": "Residential", "2": "General Service"})
    return office


@pytest.fixture
def late_june():
    with clock.set_to(date(2025, 6, 20)):
        yield
