"""What each account is owed, or still owes, for the mismatches on its bills."""

import polars as pl

from filings.billcheck.checking.columns import AT, as_dollars
from filings.billcheck.checking.comparing import Comparison


def owed_by_account(extract: pl.DataFrame, comparison: Comparison) -> pl.DataFrame:
    """A row for each account whose mismatches do not cancel out. `amount` is the adjustment: a refund is negative."""
    found, amount = comparison.findings, pl.col("amount")
    sums = (
        found.with_columns(extract["account"].gather(found[AT]))
        .group_by("account")
        .agg(
            amount=(pl.col("expected") - pl.col("billed")).sum(),
            lines=pl.col("expected").count(),
            unsure=(pl.col("doubtful") | pl.col("expected").is_null()).any(),
        )
    )
    return sums.filter(amount != 0).select(
        "account",
        action=pl.when(amount < 0).then(pl.lit("refund")).otherwise(pl.lit("rebill")),
        amount=as_dollars(amount),
        lines="lines",
        review=pl.when("unsure").then(pl.lit("yes")).otherwise(pl.lit("no")),
    )
