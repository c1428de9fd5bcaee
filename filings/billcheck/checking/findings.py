"""The findings as staff see them: a table of all, and a summary for the page."""

from collections.abc import Iterable
from typing import Any

import polars as pl

from calculations.engine.numbers import units_text
from calculations.engine.parameters import natural_order
from calculations.engine.tables import FILE, ROW, cell_text
from filings.billcheck.checking.causes import ADVICE, Cause, Obstacle
from filings.billcheck.checking.columns import AT, as_dollars
from filings.billcheck.checking.comparing import Comparison
from filings.billcheck.extract import EXTRACT
from filings.billing.pricing.amounts import CENTS
from filings.billing.pricing.bills import UNITS
from filings.billing.pricing.terms import Resolution

EXAMPLES = 5

billed, expected = pl.col("billed").cast(pl.Int128), pl.col("expected").cast(pl.Int128)
_difference = billed - expected
_SUMS = {
    "lines": pl.len(),
    "billed": billed.sum(),
    "over": _difference.filter(_difference > 0).sum(),
    "under": (expected - billed).filter(_difference < 0).sum(),
    "net": _difference.sum(),
}


def findings_table(extract: pl.DataFrame, comparison: Comparison) -> pl.DataFrame:
    """One row for each finding, in the extract's order. A line left off has the row of its bill's first line."""
    found, kinds = comparison.findings, comparison.kinds
    details = [column.name for column in EXTRACT.columns if column.name in extract]
    rows = extract.select(FILE, ROW, *(name for name in details if name not in ("line", "amount")))[found[AT]]
    classes = pl.Series([context.service_class for context in kinds.contexts]).gather(found["context"])
    names = pl.Series([kind.name for kind in kinds.all]).gather(found["kind"])
    amounts = found.select(
        billed=pl.when(~pl.col("left_off")).then(as_dollars(billed)),
        should_be=as_dollars(expected),
        difference=as_dollars(_difference),
        finding="cause",
        detail="detail",
    )
    return rows.rename({FILE: "file", ROW: "row"}).with_columns(service_class=classes, line=names).hstack(amounts)


def summary(comparison: Comparison, table: pl.DataFrame) -> dict[str, Any]:
    """Plain JSON, with dollars as text."""
    found = comparison.findings.with_columns(table["service_class"]).with_row_index("number")
    mismatches, unpriced = found.filter(expected.is_not_null()), found.filter(expected.is_null())
    total, left_off = len(comparison.lines), int(found["left_off"].sum())
    by_class = sorted(_sums(mismatches, "service_class", "cause"), key=_class_then_cause)
    resolutions = (context.resolution for context in comparison.kinds.contexts)
    resolved = [resolution for resolution in resolutions if isinstance(resolution, Resolution)]
    return {
        "lines": total,
        "bills": comparison.bills,
        "billed": units_text(comparison.lines.select(billed.sum()).item(), CENTS),
        "right": total - len(found) + left_off,
        "left_off": left_off,
        "mismatched": _sums(mismatches)[0],
        "unpriced": _sums(unpriced)[0],
        "causes": _with_examples(mismatches, Cause, table),
        "obstacles": _with_examples(unpriced, Obstacle, table),
        "classes": by_class,
        "absent": comparison.absent,
        "assumptions": sorted({text for resolution in resolved for text in resolution.assumptions}),
        "statements": sorted(
            {term.rate.statement.title for kind in comparison.kinds.all for term in kind.terms}, key=natural_order
        ),
    }


def _sums(found: pl.DataFrame, *by: str) -> list[dict[str, Any]]:
    sums = found.group_by(by).agg(**_SUMS) if by else found.select(**_SUMS)
    money = [name for name in _SUMS if name != "lines"]
    return [row | {name: units_text(row[name], CENTS) for name in money} for row in sums.to_dicts()]


def _class_then_cause(row: dict[str, Any]) -> tuple[Any, int]:
    return natural_order(row["service_class"]), list(Cause).index(row["cause"])


def _with_examples(found: pl.DataFrame, order: Iterable[Cause | Obstacle], table: pl.DataFrame) -> list[dict[str, Any]]:
    """The examples are the largest in dollars."""
    sums, size = {row["cause"]: row for row in _sums(found, "cause")}, _difference.fill_null(billed).abs()
    groups = []
    for cause in (cause for cause in order if cause in sums):
        largest = found.lazy().filter(cause=cause.value).select("number", size=size.cast(pl.Int64))
        numbers = largest.sort("size", "number", descending=[True, False]).head(EXAMPLES).collect()["number"]
        examples = [_example(row) for row in table[numbers].iter_rows(named=True)]
        groups.append({**sums[cause], "key": cause.name.lower(), "advice": ADVICE[cause], "examples": examples})
    return groups


def _example(row: dict[str, Any]) -> dict[str, Any]:
    texts: dict[str, Any] = {name: cell_text(cell) for name, cell in row.items()}
    used = [name for name in UNITS if row.get(name) is not None]
    labels = {name: name.removesuffix("_kwh").removesuffix("_kw").replace("_", " ") for name in used}
    usage = [[texts[name], UNITS[name], labels[name] if "_" in name else ""] for name in used]
    return {**texts, "usage": usage}
