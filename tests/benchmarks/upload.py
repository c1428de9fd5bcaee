from tests.benchmarks.measuring import Benchmark, Peer, same

CLASSES, COMPONENTS = ("1", "2", "3", "6", "7", "8"), ("customer", "energy", "demand")


class Upload(Benchmark):
    name, full_size, quick_size = "upload", 100_000, 1_000  # rows
    most_bytes_tenfold = 10**9

    @property
    def work(self):
        return f"uploading {self.size:,} revenue rows, preview and confirm"

    def prepare(self):
        self.portal, self.file = self.install(), self.folder / "delivery_revenues.csv"
        rows = (
            f"2025-{n * 12 // self.size + 1:02d},{CLASSES[n % 6]},{COMPONENTS[n // 6 % 3]},"
            f"{(n * 7919 + 1_234) % 90_000}.{n % 100:02d},{'' if n % 20 else '12.50'}"
            for n in range(self.size)
        )
        self.file.write_text("\n".join(["month,service_class,component,amount,discount", *rows]), "utf-8")

    def product(self, profile=None):
        return self.program("inside.upload", self.file, portal=self.portal, profile=profile)

    def peers(self):
        def run():
            return self.program("peers.stock_resource", self.file, portal=self.portal)

        return [Peer("a stock django-import-export resource", run, same, "20× faster", most=1 / 20, slow=True)]
