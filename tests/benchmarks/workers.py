"""How many jobs real workers finish in a minute: one worker, then two."""

from tests.benchmarks.bill_check import write_extract
from tests.benchmarks.measuring import Benchmark


class Workers(Benchmark):
    name, full_size, quick_size = "workers", 20, 2  # jobs of each kind

    def prepare(self):
        self.portal, self.file = self.install(), self.folder / "bills.csv"
        self.lines = 99_999 if self.size == self.full_size else 999
        write_extract(self.file, self.lines)
        self.program("inside.bill_check", self.file, portal=self.portal)  # Files the rates, and checks it once.

    def jobs_a_minute(self):
        """The jobs done in a minute, for each kind of job: with one worker, and with two."""
        jobs = {"runs": "MPC runs, each on a month of hourly data", "checks": f"bill checks of {self.lines:,} lines"}
        rates = {work: [] for work in jobs.values()}
        for workers in (1, 2):
            self.portal.start_worker()
            seconds = self.program("inside.queued_jobs", self.size, workers, portal=self.portal).answer
            for kind, work in jobs.items():
                rates[work].append(60 * self.size / seconds[kind])
        return rates
