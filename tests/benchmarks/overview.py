from tests.benchmarks.measuring import Benchmark, Peer, same

FEW = 1_000


class Overview(Benchmark):
    """The benchmark of the overview page.

    Two utilities of one installation hold the same revenue, one in many rows and one in few.
    """

    name, full_size, quick_size = "overview", 1_000_000, 10_000  # rows
    scales = False

    @property
    def work(self):
        return f"loading the overview 20 times, with {self.size:,} revenue rows"

    def prepare(self):
        self.portal = self.install()
        self.slugs = {
            size: self.program("inside.overview", "prepare", size, portal=self.portal).answer
            for size in (self.size, FEW)
        }

    def _visit(self, size, profile=None):
        return self.program("inside.overview", "visit", self.slugs[size], portal=self.portal, profile=profile)

    def product(self, profile=None):
        return self._visit(self.size, profile)

    def peers(self):
        return [Peer(f"itself with {FEW:,} rows", lambda: self._visit(FEW), same, "at most 2× its time", most=2)]
