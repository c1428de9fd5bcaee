"""Prints the figures of docs/performance.md as Markdown. Progress goes to standard error."""

import argparse
import compileall
import os
import platform
import signal
import sys
import traceback
from datetime import UTC, datetime

import psutil

from tests.benchmarks.bill_check import BillCheck
from tests.benchmarks.comparing import MISSED, TIMES, Row, beside_itself, beside_peers, prepared, profile_of
from tests.benchmarks.definitions import AccountByClass, AccountByMonth, Twin, WarmTwin
from tests.benchmarks.escost import Escost
from tests.benchmarks.look_up import LookUp
from tests.benchmarks.measuring import Disagreement
from tests.benchmarks.overview import Overview
from tests.benchmarks.quote import Quote
from tests.benchmarks.rny import Rny
from tests.benchmarks.upload import Upload
from tests.benchmarks.workers import Workers
from tests.processes import ON_POSTGRES, REDIS_URL, ROOT

BENCHMARKS = {
    kind.name: kind
    for kind in (
        Rny,
        Upload,
        Escost,
        BillCheck,
        LookUp,
        Quote,
        Overview,
        Twin,
        WarmTwin,
        AccountByClass,
        AccountByMonth,
        Workers,
    )
}
HEADINGS = ("work", "beside", "Rateleaf", "the other", "ratio", "goal", "result")


def main():
    options, heading = _options(), _machine()
    # pip compiled the peers' libraries. Where Python is told not to keep bytecode, only Rateleaf would lack it.
    for package in ("portal", "calculations", "filings", "tests"):
        compileall.compile_dir(ROOT / package, quiet=2)
    rows, grown, profiles, throughput, sound = [], [], {}, {}, True
    for name in options.rows or BENCHMARKS:
        kind = BENCHMARKS[name]
        size = kind.quick_size if options.quick else kind.full_size
        try:
            with prepared(kind, size) as benchmark:
                if kind is Workers:
                    throughput = benchmark.jobs_a_minute()
                    continue
                own, found = beside_peers(benchmark, options.repeats)
                rows += found
                _progress(found)
                if options.profile or (not options.quick and any(row.verdict == MISSED for row in found)):
                    profiles[benchmark.work] = profile_of(benchmark)
            if kind.scales and not options.no_tenfold:
                with prepared(kind, size * TIMES) as larger:
                    grown.append(beside_itself(larger, own, options.repeats))
                    _progress(grown[-1:])
                    if grown[-1].verdict == MISSED and not options.quick:
                        profiles[larger.work] = profile_of(larger)
        except Disagreement as disagreement:
            rows.append(Row(name, "", "", "", "", "the same answer", f"**answers differ**: {disagreement}"))
            sound = False
        except Exception:  # The other rows took minutes, and are still worth having.
            traceback.print_exc()
            rows.append(Row(name, "", "", "", "", "", "**failed**: the cause is on standard error"))
            sound = False

    print(heading, f"Each time is the median of {options.repeats}." if options.repeats > 1 else "Each was run once.")
    if options.quick:
        print("\nThese are quick sizes, which prove the benchmarks. The goals are for the full sizes.")
    _table(HEADINGS, rows + grown)
    speeds = [[work, f"{one:,.0f}", f"{two:,.0f}", f"{two / one:.2f}×"] for work, (one, two) in throughput.items()]
    _table(("jobs a minute", "one worker", "two workers", "change"), speeds)
    for work, profile in profiles.items():
        print(f"\nProfile of {work}:\n\n```\n{profile}\n```")
    return 0 if sound else 1


def _options():
    parser = argparse.ArgumentParser(prog="run.py bench", description="Measure Rateleaf beside its peers.")
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"any of {', '.join(BENCHMARKS)} (default: all)")
    parser.add_argument("--quick", action="store_true", help="small sizes, once each")
    parser.add_argument("--no-tenfold", action="store_true", help="leave out the runs at ten times the size")
    parser.add_argument("--repeats", type=int, metavar="N", help="runs of each (default 3, or 1 with --quick)")
    parser.add_argument("--profile", action="store_true", help="print profiles even where the goal is met")
    options = parser.parse_args()
    if unknown := [name for name in options.rows if name not in BENCHMARKS]:
        parser.error(f"there is no row {unknown[0]!r}; choose from {', '.join(BENCHMARKS)}")
    if options.repeats is None:
        options.repeats = 1 if options.quick else 3
    if options.repeats < 1:
        parser.error("--repeats must be 1 or more")
    return options


def _machine():
    busy = psutil.cpu_percent(interval=1)
    return (
        f"Measured on {datetime.now(UTC):%Y-%m-%d}: {platform.system()} on {platform.machine()}, {os.cpu_count()} "
        f"cores ({busy:.0f}% busy at the start), {psutil.virtual_memory().total / 1e9:.0f} GB, "
        f"Python {platform.python_version()}, {'PostgreSQL' if ON_POSTGRES else 'SQLite'} and "
        f"{'Redis' if REDIS_URL else 'the embedded queue'}."
    )


def _progress(rows):
    for row in rows:
        print(f"| {' | '.join(row)} |", file=sys.stderr, flush=True)


def _table(headings, rows):
    if rows:
        print()
        for cells in (headings, ["---"] * len(headings), *rows):
            print(f"| {' | '.join(cells)} |")


if __name__ == "__main__":
    sys.stdout.reconfigure(encoding="utf-8")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that servers and folders are cleared away.
    sys.exit(main())
