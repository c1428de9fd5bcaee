from datetime import date

import pytest

from calculations.reading import Source
from filings.parallel import selectors, services
from portal import clock
from portal.jobs import run_pending


@pytest.fixture(autouse=True)
def _after_every_example():
    with clock.set_to(date(2027, 8, 10)):
        yield


@pytest.fixture
def compare(utility, staff):
    """`compare("2025-06,ppac,,0.0105")` runs those rows to the end, and gives the entries."""

    def run(*rows, header="month,figure,key,filed"):
        source = Source("filed.csv", "\n".join([header, *rows]).encode())
        started = services.start_parallel_run(utility=utility, actor=staff, source=source)
        run_pending()
        started.job.refresh_from_db()
        assert started.job.is_done, started.job.cause
        return selectors.entries_of(started)

    return run
