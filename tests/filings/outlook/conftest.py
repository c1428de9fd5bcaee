from datetime import date

import pytest

from portal import clock


@pytest.fixture(autouse=True)
def _in_december():
    with clock.set_to(date(2025, 12, 10)):
        yield
