"""Times many calculations of one case that has been read already: MECHANISM PERIOD FOLDER COUNT."""

import sys
from pathlib import Path

from calculations import mechanisms
from calculations.definitions import mechanism_in
from calculations.engine.months import Month
from calculations.reading.folders import load_case
from tests.benchmarks.inside.timing import report

name, period, folder, count = sys.argv[1:]
mechanism = mechanism_in(Path(folder), name) or mechanisms.get(name)
case = load_case(mechanism, Month.parse(period), folder)
report(lambda: [mechanism.calculate(case).as_json()["figures"] for _ in range(int(count))], lambda results: results[-1])
