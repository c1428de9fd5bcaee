"""What a check found, gathered from each part of its extract in turn."""

from pathlib import Path

import polars as pl

from filings.billcheck.checking.comparing import Comparison
from filings.billcheck.checking.findings import Report, findings_table
from filings.billcheck.checking.refunds import owed_by_account
from filings.billcheck.checking.totals import Share, shares_of
from filings.billcheck.extract import EXTRACT, as_csv
from filings.billing.pricing.amounts import CENTS
from portal.files.models import StoredFile
from portal.files.services import store

# More findings than this stay in the order of the parts, since sorting would need them all in memory.
_MOST_SORTED = 1_000_000


class Outcome:
    """The findings and refunds wait in `folder`, since every line of the extract may be wrong."""

    def __init__(self, folder: Path) -> None:
        self.report, self.shares, self._folder = Report(), list[Share](), folder
        self._tables: list[Path] = []
        self._owed: list[pl.DataFrame] = []
        self._count = 0

    def add(self, extract: pl.DataFrame, comparison: Comparison) -> None:
        table = findings_table(extract, comparison)
        self.report.add(comparison, table)
        self.shares += shares_of(comparison)
        self._owed.append(owed_by_account(extract, comparison))
        self._count += len(table)
        self._tables.append(self._folder / f"findings-{len(self._tables)}.parquet")
        table.write_parquet(self._tables[-1])

    def store_findings(self, files: list[str]) -> StoredFile:
        path = self._tables[0]
        if len(self._tables) > 1:
            path, tables = self._folder / "findings.parquet", self._alike()
            if self._count <= _MOST_SORTED:
                order = pl.col("file").replace_strict(files, range(len(files)), default=None)
                tables = tables.sort(order, "row", maintain_order=True)
            tables.sink_parquet(path)
        with path.open("rb") as content:
            return store(name="bill-check-findings.parquet", content=content)

    def _alike(self) -> pl.LazyFrame:
        """The tables one below another, though a part may lack a column or have fewer places in it."""
        scales: dict[str, int] = {}
        for name, kind in (item for path in self._tables for item in pl.read_parquet_schema(path).items()):
            if isinstance(kind, pl.Decimal):
                scales[name] = max(scales.get(name, 0), kind.scale)
        tables = (pl.scan_parquet(path) for path in self._tables)
        wide = [
            each.cast({n: pl.Decimal(38, scales[n]) for n in each.collect_schema() if n in scales}) for each in tables
        ]
        joined = pl.concat(wide, how="diagonal")
        place = {name: at for at, name in enumerate(["file", "row", *(column.name for column in EXTRACT.columns)])}
        del place["line"]
        return joined.select(sorted(joined.collect_schema(), key=lambda name: place.get(name, len(place) + 1)))

    def store_refunds(self) -> tuple[StoredFile | None, dict[str, dict[str, str | int]]]:
        """The file, unless nobody is owed anything, and the count and dollars of its refunds and rebills."""
        owed = pl.concat(self._owed).sort("account")
        sums = owed.group_by("action").agg(pl.len(), pl.col("amount").abs().sum(), (pl.col("review") == "yes").sum())
        totals = {
            action: {"accounts": count, "amount": f"{amount:.{CENTS}f}", "review": review}
            for action, count, amount, review in sums.iter_rows()
        }
        return store(name="refunds-and-rebills.csv", content=as_csv(owed)) if totals else None, totals
