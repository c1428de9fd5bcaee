"""How many jobs real workers finish in a minute: one worker, then two."""

from tests.benchmarks.bill_check import write_extract
from tests.benchmarks.measuring import Benchmark

LINES_A_CHECK = 99_999
JOBS = {"runs": "MPC runs, each on a month of hourly data", "checks": f"bill checks of {LINES_A_CHECK:,} lines"}


class Workers(Benchmark):
    name, full_size, quick_size = "workers", 40, 4  # jobs of each kind

    def prepare(self):
        self.portal, self.file = self.install(), self.folder / "bills.csv"
        write_extract(self.file, LINES_A_CHECK)
        self.program("inside.bill_check", self.file, portal=self.portal)  # Files the rates, and checks it once.

    def jobs_a_minute(self):
        """For each kind of job: with one worker, and with two."""
        rates = {work: [] for work in JOBS.values()}
        for workers in (1, 2):
            self.portal.start_worker()
            seconds = self.program("inside.queued_jobs", self.size, workers, portal=self.portal).answer
            for kind, work in JOBS.items():
                rates[work].append(60 * self.size / seconds[kind])
        return rates
