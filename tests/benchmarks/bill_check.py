from datetime import date
from decimal import Decimal
from fractions import Fraction

import polars as pl

from tests.benchmarks.measuring import Benchmark, Peer, same

# Those of tests.filings.offices.file_market_charges, in units of 0.00001. Its March has 743 hours: 105 on-peak and
# 50 others at $60, and the rest at $30.
MPC, CLEAN_ENERGY, AVERAGE_PRICE = 10_040, 40, Fraction(155 * 60 + 588 * 30, 743)
ON_PEAK, OFF_PEAK = (round(MPC * price / AVERAGE_PRICE) for price in (60, Fraction(50 * 60 + 588 * 30, 638)))
RATES = {"Market Price Charge": MPC + CLEAN_ENERGY, "Market Price Adjustment": -100, "Miscellaneous Charges": 200}
EVERY_NTH_IS_WRONG = 101


def write_extract(path, lines):
    """Three lines a bill, in 21 cycles; 1 bill in 11 is by time of use. Gives the wrong lines' count."""
    number = pl.int_range(lines)
    bill, place = number // 3, number % 3
    batch_date = pl.lit(date(2025, 4, 14)) + pl.duration(days=bill % 21)
    kwh = 100 + bill * 7919 % 2900
    rate = pl.lit(pl.Series(list(RATES.values()))).gather(place)
    wrong = number % EVERY_NTH_IS_WRONG == 0
    mistake = pl.lit(pl.Series([-1, 10, 7])).gather(number // EVERY_NTH_IS_WRONG // 3 % 3)
    by_time, peak = bill % 11 == 0, kwh // 4
    time_of_use = peak * ON_PEAK + (kwh - peak) * OFF_PEAK + kwh * CLEAN_ENERGY
    exact = pl.when(by_time & (place == 0)).then(time_of_use).otherwise(kwh * rate) * pl.when(wrong).then(
        mistake
    ).otherwise(1)
    pl.select(
        account=(bill + 1).cast(pl.String).str.zfill(10),
        service_class=pl.when(by_time).then(6).otherwise(1),
        start=batch_date - pl.duration(days=30 + bill % 5),
        end=batch_date - pl.duration(days=1 + bill % 2),
        batch_date=batch_date,
        schedule=pl.when(by_time).then(2017),
        kwh=kwh,
        on_peak_kwh=pl.when(by_time).then(peak),
        off_peak_kwh=pl.when(by_time).then(kwh - peak),
        line=pl.lit(pl.Series(list(RATES))).gather(place),
        amount=((exact.abs() + 500) // 1000 * exact.sign()).cast(pl.Decimal(18, 0)) * pl.lit(Decimal("0.01")),
    ).write_csv(path)
    return len(range(0, lines, EVERY_NTH_IS_WRONG))


class BillCheck(Benchmark):
    name, full_size, quick_size = "bill-check", 999_999, 19_998  # lines
    most_bytes_tenfold = 1_500_000_000

    @property
    def work(self):
        return f"the bill check on {self.size:,} lines"

    def prepare(self):
        self.portal, self.file = self.install(), self.folder / "bills.csv"
        self.planted = write_extract(self.file, self.size)

    def product(self, profile=None):
        sample = self.program("inside.bill_check", self.file, portal=self.portal, profile=profile)
        *totals, mismatched, unpriced = sample.answer
        same([mismatched, unpriced], [self.planted, 0])
        return sample._replace(answer=totals)

    def peers(self):
        def run():
            return self.program("peers.read_polars", self.file)

        return [Peer("Polars reading that file", run, same, "at most 5× its time", most=5)]
