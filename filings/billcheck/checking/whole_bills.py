"""What only a whole bill shows: a line that is repeated, or one that is left off."""

from collections.abc import Collection

import polars as pl

from filings.billcheck.checking.columns import AT, number_groups
from filings.billcheck.checking.kinds import Kinds


def number_bills(accounts: pl.Series, contexts: pl.Series) -> pl.Series:
    """A bill is an account with its class and dates. Its lines usually lie together, which saves most of the work."""
    keys = pl.DataFrame({"account": accounts, "context": contexts})
    starts = keys.select(pl.any_horizontal(pl.all().ne_missing(pl.all().shift()))).to_series()
    runs, firsts = starts.cum_sum() - 1, keys.filter(starts)
    if firsts.hash_rows().n_unique() == len(firsts):
        return runs
    return number_groups(firsts)[0].gather(runs)


class WholeBills:
    def __init__(self, lines: pl.DataFrame, kinds: Kinds, usage: Collection[str]) -> None:
        self.lines, self.kinds, self.usage = lines, kinds, list(usage)
        # Each published line has a bit, so that one number says which lines a bill has.
        self.bits = {name: 1 << place for place, name in enumerate(kinds.lines)}
        bit_of = pl.Series([self.bits.get(kind.name, 0) for kind in kinds.all], dtype=pl.UInt64)
        bit = pl.col("bit")
        self.bills = (
            lines.with_columns(bit=bit_of.gather(lines["kind"]))
            .lazy()
            .group_by("bill")
            .agg(pl.col(AT, "context").min(), pl.col(self.usage).max(), has=bit.bitwise_or(), total=bit.sum())
            .collect()
        )

    def repeats(self) -> pl.Series:
        """The positions of lines that an earlier one matches in bill, name and usage. Two meters differ in usage."""
        repeating = self.bills.filter(pl.col("has") != pl.col("total"))["bill"]
        lines = self.lines.filter(pl.col("bill").is_in(repeating.implode()))
        return lines.filter(~pl.struct("bill", "kind", *self.usage).is_first_distinct())[AT]

    def left_off(self, names: Collection[str]) -> pl.DataFrame:
        """A line billed at zero for each of these that a bill should have and lacks, at its first line's position."""
        found = [self.lines.clear()]
        for name in names:
            owed = pl.Series([name in context.line_names for context in self.kinds.contexts])
            lacks = (pl.col("has") & self.bits[name]) == 0
            lacking = self.bills.filter(lacks & pl.lit(owed).gather(pl.col("context")))
            numbers = {context: self.kinds.number(context, name) for context in lacking["context"].unique().sort()}
            kind = pl.col("context").replace_strict(numbers, return_dtype=pl.UInt32)
            found.append(lacking.with_columns(kind=kind, billed=pl.lit(0, pl.Int64)).select(self.lines.columns))
        return pl.concat(found)
