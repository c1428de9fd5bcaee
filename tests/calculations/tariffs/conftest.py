from datetime import date

import pytest

from calculations.tariffs import services
from calculations.tariffs.models import Change
from portal import clock
from tests.tariff_setup import set_up_mechanism


@pytest.fixture(autouse=True)
def _in_june():
    with clock.set_to(date(2025, 6, 10)):
        yield


@pytest.fixture
def ppac(utility):
    """Massena's preset: leaf 36, revision 6, from May 1, 2016."""
    return set_up_mechanism(utility, "ppac")


@pytest.fixture
def approve_all(utility, supervisor):
    return lambda: services.approve_changes(utility=utility, actor=supervisor, changes=Change.objects.pending())
