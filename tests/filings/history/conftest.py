from datetime import date

import pytest

from portal import clock
from tests.filings.api.conftest import Api


@pytest.fixture(autouse=True)
def joined(utility):
    """A utility that goes live on October 6, 2025, with the clock set four days later."""
    utility.go_live = date(2025, 10, 6)
    utility.save()
    with clock.set_to(date(2025, 10, 10)):
        yield


@pytest.fixture
def api(token_client):
    return Api(token_client("rates"))
