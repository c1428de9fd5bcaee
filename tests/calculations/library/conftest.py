import pytest

from tests.workflow import Office


@pytest.fixture
def office(utility, staff, supervisor):
    return Office(utility, staff, supervisor)
