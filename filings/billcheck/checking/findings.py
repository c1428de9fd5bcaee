"""The findings as staff see them: a table of all, and a summary for the page."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import polars as pl

from calculations.engine.collecting import selected
from calculations.engine.numbers import units_text
from calculations.engine.parameters import natural_order
from calculations.engine.tables import FILE, ROW, cell_text
from filings.billcheck.checking.causes import ADVICE, Cause, Obstacle
from filings.billcheck.checking.columns import AT, as_dollars
from filings.billcheck.checking.comparing import Comparison
from filings.billcheck.checking.issued import Inference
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
    "over": _difference.clip(lower_bound=0).sum(),
    "under": (expected - billed).clip(lower_bound=0).sum(),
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
    """A comparison's findings in brief. For an extract that is held whole."""
    report = Report()
    report.add(comparison, table)
    return report.as_json()


class Report:
    """The summary of an extract, gathered a part at a time."""

    def __init__(self) -> None:
        self._counts, self._inferences = Counter[str](), Counter[str]()
        self._sums: list[pl.DataFrame] = []
        self._largest: dict[str, list[tuple[int, dict[str, Any]]]] = {}
        self._absent: dict[str, None] = {}
        self._assumptions: set[str] = set()
        self._statements: set[str] = set()

    def add(self, comparison: Comparison, table: pl.DataFrame) -> None:
        found, kinds = comparison.findings.with_columns(table["service_class"]), comparison.kinds
        printed, used = found.filter(~pl.col("left_off")), comparison.lines["kind"].value_counts().rows()
        self._counts.update(
            lines=len(comparison.lines),
            bills=comparison.bills,
            cancelled=comparison.cancelled,
            billed=selected(comparison.lines, billed.sum()).item(),
            given=sum(count for number, count in used if kinds.all[number].given),
            wrong=printed["expected"].count(),
            not_priced=printed["expected"].null_count(),
            left_off=len(found) - len(printed),
        )
        self._inferences.update(comparison.inferences)
        self._sums.append(found.group_by("service_class", "cause").agg(**_SUMS))
        self._absent |= dict.fromkeys(comparison.absent)
        for kind in (kinds.all[number] for number, _ in used):
            self._statements.update(term.rate.statement.title for term in kind.terms)
            if isinstance(resolution := kinds.contexts[kind.context].resolution, Resolution):
                self._assumptions.update(resolution.assumptions)
        sizes = found.select("cause", size=_difference.fill_null(billed).abs().cast(pl.Int64)).with_row_index("number")
        for (cause,), own in sizes.group_by("cause"):
            largest = own.top_k(EXAMPLES, by=["size", "number"], reverse=[False, True])
            rows = table[largest["number"]].iter_rows(named=True)
            self._largest.setdefault(cause, []).extend(zip(largest["size"], rows, strict=True))

    def as_json(self) -> dict[str, Any]:
        """Plain JSON, with dollars as text. `right`, `wrong`, `not_priced` and `given` add up to `lines`.

        `mismatched` and `unpriced` also count the lines that are `left_off`, and so are not in the extract.
        """
        counts, sums = self._counts, pl.concat(self._sums)
        is_mismatch = pl.col("cause").is_in([cause.value for cause in Cause])
        mismatches, unpriced = sums.filter(is_mismatch), sums.filter(~is_mismatch)
        return {
            **counts,
            "billed": units_text(counts["billed"], CENTS),
            "right": counts["lines"] - counts["wrong"] - counts["not_priced"] - counts["given"],
            "mismatched": _sums(mismatches)[0],
            "unpriced": _sums(unpriced)[0],
            "causes": self._with_examples(mismatches, Cause),
            "obstacles": self._with_examples(unpriced, Obstacle),
            "classes": sorted(_sums(mismatches, "service_class", "cause"), key=_class_then_cause),
            "absent": list(self._absent),
            "inferred": [{"text": each.value, "bills": n} for each in Inference if (n := self._inferences[each])],
            "assumptions": sorted(self._assumptions),
            "statements": sorted(self._statements, key=natural_order),
        }

    def _with_examples(self, found: pl.DataFrame, order: Iterable[Cause | Obstacle]) -> list[dict[str, Any]]:
        """The sums and advice for each cause found, with its largest examples in dollars."""
        sums, groups = {row["cause"]: row for row in _sums(found, "cause")}, []
        for cause in (cause for cause in order if cause in sums):
            largest = sorted(self._largest[cause], key=lambda each: (-each[0], each[1]["file"], each[1]["row"]))
            examples = [_example(row) for _, row in largest[:EXAMPLES]]
            groups.append({**sums[cause], "key": cause.name.lower(), "advice": ADVICE[cause], "examples": examples})
        return groups


def _sums(parts: pl.DataFrame, *by: str) -> list[dict[str, Any]]:
    added = pl.col(list(_SUMS)).sum()
    money = [name for name in _SUMS if name != "lines"]
    rows = (parts.group_by(by).agg(added) if by else parts.select(added)).to_dicts()
    return [row | {name: units_text(row[name], CENTS) for name in money} for row in rows]


def _class_then_cause(row: dict[str, Any]) -> tuple[Any, int]:
    return natural_order(row["service_class"]), list(Cause).index(row["cause"])


def _example(row: dict[str, Any]) -> dict[str, Any]:
    texts: dict[str, Any] = {name: cell_text(cell) for name, cell in row.items()}
    used = [name for name in UNITS if row.get(name) is not None]
    labels = {name: name.removesuffix("_kwh").removesuffix("_kw").replace("_", " ") for name in used}
    usage = [[texts[name], UNITS[name], labels[name] if "_" in name else ""] for name in used]
    return {**texts, "usage": usage}
