import pytest

from portal import clock
from tests.filings.releases.desk import Desk, july


@pytest.fixture
def desk(utility, staff, supervisor):
    """A desk on July 1, 2025, with nothing filed."""
    desk = Desk(utility, staff, supervisor)
    with clock.set_to(july(1).replace(month=6)):
        desk.set_up()
    with clock.set_to(july(1)):
        yield desk


@pytest.fixture
def filed(desk):
    desk.file_supply()
    return desk
