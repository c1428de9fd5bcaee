import sys
from pathlib import Path

from tests.benchmarks.inside.timing import new_office, report, work_here  # isort: split

from calculations.reading import Source
from filings.billcheck.services import start_check
from portal.jobs import run_pending
from tests.filings.offices import file_market_charges


def outcome(_):
    check.refresh_from_db()
    assert check.report, (check.job.cause, check.questions, check.problems)
    found = check.report
    return [found["lines"], found["billed"], found["mismatched"]["lines"], found["unpriced"]["lines"]]


work_here()
office = new_office()
file_market_charges(office)
with Path(sys.argv[1]).open("rb") as file:
    # A running worker has its code loaded.
    start_check(utility=office.utility, actor=office.staff, files=[Source("few.csv", b"".join(file.readlines(2000)))])
    run_pending()
    check = start_check(utility=office.utility, actor=office.staff, files=[file])
report(run_pending, outcome)
