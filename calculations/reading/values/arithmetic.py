"""Exact sums and products of typed numbers, which are plain decimal text."""

from collections.abc import Sequence
from decimal import Context, Decimal, localcontext
from fractions import Fraction

import polars as pl

from calculations.engine.numbers import plain
from calculations.reading import limits

EVERY_DIGIT = Context(prec=120)


def as_decimals(texts: pl.Series) -> pl.Series | None:
    """Numbers as a column of exact decimals. None if their sum might not fit a Polars decimal."""
    length, point = texts.str.len_bytes(), texts.str.find(".", literal=True)
    sizes = pl.DataFrame({"places": length - point - 1, "whole": point.fill_null(length)})
    places, whole = (size or 0 for size in sizes.max().row(0))
    if places + whole + len(str(len(texts))) > limits.BULK_DIGITS:
        return None
    return texts.cast(pl.Decimal(limits.BULK_DIGITS, places))


def total(texts: pl.Series) -> Decimal:
    if len(texts) > 200_000 and (longest := texts.str.len_bytes().max()) in range(15):
        # No number has more places than characters, which saves looking for each one's point.
        return Decimal(texts.cast(pl.Decimal(limits.BULK_DIGITS, int(str(longest)))).sum()).normalize(EVERY_DIGIT)
    if len(texts) > 1000 and (decimals := as_decimals(texts)) is not None:
        return Decimal(decimals.sum())
    with localcontext(EVERY_DIGIT):
        return sum(map(Decimal, texts.drop_nulls()), Decimal(0))


def added(columns: Sequence[pl.Series]) -> pl.Series:
    """Row by row. A row with no number in any column has none."""
    with localcontext(EVERY_DIGIT):
        rows = ([Decimal(text) for text in row if text is not None] for row in zip(*columns, strict=True))
        return pl.Series([plain(sum(row, Decimal(0))) if row else None for row in rows], dtype=pl.String)


def scaled(texts: pl.Series, factor: Fraction) -> pl.Series:
    """Each number times the factor, or null where the product has no exact decimal form."""

    def product(text: str) -> str | None:
        exact = Fraction(text) * factor
        result = EVERY_DIGIT.divide(exact.numerator, exact.denominator)
        return plain(result) if Fraction(result) == exact else None

    products = {text: product(text) for text in texts.drop_nulls().unique()}
    return texts.replace_strict(products, default=None, return_dtype=pl.String) if products else texts


def negated(texts: pl.Series) -> pl.Series:
    return ("-" + texts).str.strip_prefix("--").str.replace(r"^-([0.]+)$", "${1}").alias(texts.name)


def is_negative(texts: pl.Series) -> pl.Series:
    return texts.str.contains("^-.*[1-9]").fill_null(False)


def is_positive(texts: pl.Series) -> pl.Series:
    return texts.str.contains("^[^-]*[1-9][^-]*$").fill_null(False)
