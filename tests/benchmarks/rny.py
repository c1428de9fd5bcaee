from decimal import Decimal

import polars as pl

from tests.benchmarks.measuring import Benchmark, Peer, near, same

READINGS = 31 * 96  # of one account, in July


class Rny(Benchmark):
    name, full_size, quick_size = "rny", 337, 6  # accounts

    @property
    def work(self):
        return f"`calculate rny` on {self.size * READINGS:,} 15-minute readings, whole process"

    def prepare(self):
        self.case = self.folder / "case"
        self.case.mkdir()
        number = pl.col("number")
        accounts = pl.select(number=pl.int_range(self.size)).with_columns(account=number.cast(pl.String).str.zfill(8))
        times = pl.select(time=pl.datetime_range(pl.datetime(2025, 7, 1), pl.datetime(2025, 7, 31, 23, 45), "15m"))
        watt_hours = (pl.int_range(pl.len()) * 7919 + number * 104_729) % 600_000
        accounts.join(times, how="cross", maintain_order="left_right").select(
            "account", "time", kwh=watt_hours.cast(pl.Decimal(18, 0)) * pl.lit(Decimal("0.001"))
        ).write_csv(self.case / "meter_intervals.csv", datetime_format="%Y-%m-%d %H:%M")
        spells, bills = ["account,awarded_kw,accepted_kw,start,end"], []
        for n, account in accounts.iter_rows():
            changes = n % 5 == 0
            spells.append(f"{account},{2000 + n},{1500 + n % 400},2024-07-01,{'2025-07-17' if changes else ''}")
            spells += [f"{account},{2200 + n},{1900 + n % 200},2025-07-18,"] * changes
            bills.append(f"{account},2025-07-01,2025-07-31,{1800 + n * 7 % 900},,yes,{1700 + n * 11 % 900}")
        bills.insert(0, "account,start,end,demand_kw,kwh,interval_billed,summer_peak_kw")
        (self.case / "rny_allocations.csv").write_text("\n".join(spells), "utf-8")
        (self.case / "rny_bills.csv").write_text("\n".join(bills), "utf-8")

    def product(self, profile=None):
        return self.calculate("rny", "2025-07", self.case, profile=profile)

    def peers(self):
        return [
            Peer(
                "a bare Polars script that parses and sums by account and hour",
                lambda: self.program("peers.rny_polars", self.case),
                same_energy,
                "at most 1.5× its time, under 1 GB",
                most=1.5,
                most_bytes=10**9,
            ),
            Peer(
                "a pandas script that does the whole job",
                lambda: self.program("peers.rny_pandas", self.case),
                lambda ours, theirs: near(ours, {(name, key): value for name, key, value in theirs}),
                "faster",
                most=1,
            ),
        ]


def same_energy(ours, theirs):
    bills = [key for name, key in ours if name == "nypa_kwh"]
    energy = {key.split("/")[0]: Decimal(ours["nypa_kwh", key]) + Decimal(ours["balance_kwh", key]) for key in bills}
    same(energy, {account: Decimal(kwh) for account, kwh in theirs.items()})
