from tests.benchmarks.measuring import Benchmark, Peer, Sample, same


class Quote(Benchmark):
    """The benchmark of a quote.

    Both sides are timed in one process, so the peer's turn only reports what the product's found.
    """

    name, full_size, quick_size = "quote", 11, 1  # zones
    scales = False

    @property
    def work(self):
        return f"a Rule 46 quote, with {self.size} zone{'s' * (self.size > 1)}, 8 classes and 4 voltages (mean)"

    def prepare(self):
        self.portal = self.install()
        self.token = self.program("inside.quotes", "prepare", self.size, portal=self.portal).answer

    def product(self, profile=None):
        sample = self.program("inside.quotes", "ask", self.size, *self.token, portal=self.portal, profile=profile)
        self.found = sample.answer
        return sample._replace(seconds=self.found["quote"], answer=self.found["totals"])

    def peers(self):
        def run():
            return Sample(self.found["look_up"], None, self.found["expected"])

        return [Peer("a look-up of a day's five market rates", run, same, "at most 3× its processor time", most=3)]
