"""Working out a Polars query on the engine that suits its size."""

import polars as pl

_FEW_ROWS = 200_000


def selected(frame: pl.DataFrame, *columns: pl.Expr) -> pl.DataFrame:
    """`frame.select`, with a long frame's rows shared among the cores. For a short one, sharing costs more."""
    if len(frame) <= _FEW_ROWS:
        return frame.select(columns)
    return frame.lazy().select(columns).collect(engine="streaming")
