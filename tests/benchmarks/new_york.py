"""What all of New York's utilities would need: assumed volumes, at the speeds just measured."""

from tests.benchmarks.bill_check import BillCheck
from tests.benchmarks.escost import Escost
from tests.benchmarks.rny import Rny
from tests.benchmarks.upload import Upload

# Round allowances for planning, not counts. docs/performance.md gives the reasoning.
UTILITIES, ACCOUNTS, LINES_A_BILL, INTERVAL_ACCOUNTS = 60, 10_000_000, 4, 5_000
DAYS, RUNS_A_UTILITY, LOOK_UPS_A_DAY = 31, 50, 1_440

# The benchmark, what is counted, how many there are in a month, and how many the benchmark does.
VOLUMES = (
    ("bill-check", "bill lines checked", ACCOUNTS * LINES_A_BILL, BillCheck.full_size),
    ("rny", "interval-metered accounts split", INTERVAL_ACCOUNTS, Rny.full_size),
    ("upload", "revenue rows uploaded", UTILITIES * Upload.full_size, Upload.full_size),
    ("escost", f"runs, each as large as {Escost.full_size} zones of ESCost", UTILITIES * RUNS_A_UTILITY, 1),
    ("look-up", "rate look-ups", UTILITIES * LOOK_UPS_A_DAY * DAYS, 1),
)


def estimate(seconds):
    """Rows of a table, or none unless every benchmark was run."""
    if any(name not in seconds for name, *_ in VOLUMES):
        return []
    minutes = [seconds[name] * amount / measured / 60 for name, _, amount, measured in VOLUMES]
    rows = [
        [what, f"{amount:,}", f"{time:,.1f} min"] for (_, what, amount, _), time in zip(VOLUMES, minutes, strict=True)
    ]
    return [*rows, ["all", "", f"{sum(minutes):,.0f} min, or {sum(minutes) / (DAYS * 24 * 60):.1%} of the month"]]
