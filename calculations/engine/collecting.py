"""Working out a Polars query on the engine that suits its size."""

import polars as pl

# The streaming engine shares one column's rows among the cores, but for fewer than these its start costs more.
_FEW_ROWS = 200_000


def collected(query: pl.LazyFrame, rows: int) -> pl.DataFrame:
    """The result of a query over that many rows."""
    return query.collect(engine="streaming" if rows > _FEW_ROWS else "in-memory")


def selected(frame: pl.DataFrame, *columns: pl.Expr) -> pl.DataFrame:
    """The same as `frame.select`."""
    return collected(frame.lazy().select(columns), len(frame)) if len(frame) > _FEW_ROWS else frame.select(columns)
