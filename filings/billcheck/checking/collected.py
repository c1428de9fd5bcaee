"""What the extract's lines collected, for each column of recoveries that a mechanism declares."""

from collections.abc import Sequence
from typing import Any

import polars as pl

from calculations.engine.catalog import Catalog
from calculations.engine.mechanism import Recovery
from calculations.engine.numbers import units_text
from calculations.engine.parameters import ParameterRow, Parameters, natural_order
from calculations.mechanisms import BUILT_IN
from calculations.tariffs.selectors import enabled_mechanisms, parameter_rows
from filings.billcheck.checking.comparing import Comparison
from filings.billcheck.checking.kinds import Context, Kind
from filings.billing.pricing.amounts import CENTS
from filings.billing.pricing.terms import Resolution, Term
from portal.utilities.models import Utility


def collected(utility: Utility, comparison: Comparison) -> list[dict[str, Any]]:
    """By month and group, as billed, right or wrong. Lines that no group can take have the group None."""
    declared = [recovery for mechanism in enabled_mechanisms(utility) for recovery in mechanism.recoveries]
    parameters = parameter_rows(utility) if declared else []
    return [total for recovery in declared for total in _totals(recovery, comparison, parameters)]


def _totals(recovery: Recovery, comparison: Comparison, parameters: Sequence[ParameterRow]) -> list[dict[str, Any]]:
    kinds, arithmetic = comparison.kinds, comparison.arithmetic
    names = {name for name, billing in kinds.lines.items() if billing.intersection(recovery.of)}
    if not any(kind.name in names for kind in kinds.all):
        return []
    groups = Groups(recovery, parameters, kinds.rates.catalog)
    places = pl.DataFrame(
        [
            (str(context.month), None if kind.obstacle else groups.of(context)) if kind.name in names else (None, None)
            for kind in kinds.all
            for context in [kinds.contexts[kind.context]]
        ],
        schema={"month": pl.String, "group": pl.String},
        orient="row",
    )
    lines = comparison.lines.select("kind", "billed", *arithmetic.usage)
    lines = lines.filter(places["month"].is_not_null().gather(lines["kind"]))
    # Another mechanism's part of the same line is taken out at its published rate.
    others = [arithmetic.formula(_other_terms(kind, recovery)) if kind.name in names else None for kind in kinds.all]
    by_kind = (
        lines.with_columns(other=arithmetic.cents(lines, others))
        .group_by("kind", parted=pl.col("other").is_not_null())
        .agg(pl.col("billed", "other").sum(), lines=pl.len(), differing=(pl.col("billed") != pl.col("other")).sum())
    )
    placed = by_kind.hstack(places[by_kind["kind"]]).with_columns(group=pl.when("parted").then("group"))
    # A class that pays only the other part is in no group, and rightly adds nothing.
    counted = pl.when(pl.col("group").is_null() & pl.col("parted")).then("differing").otherwise("lines")
    totals = placed.group_by("month", "group").agg(pl.col("billed", "other").sum(), lines=counted.sum())
    parts = sorted(
        {term.rate.title for kind in kinds.all if kind.name in names for term in _other_terms(kind, recovery)}
    )
    return [
        {
            "dataset": recovery.dataset.name,
            "column": recovery.column,
            "by": recovery.by,
            "month": row["month"],
            "group": row["group"],
            "lines": row["lines"],
            "amount": units_text(row["billed"] - row["other"], CENTS),
            "taken_out": units_text(row["other"], CENTS) if parts else None,
            "other_parts": parts,
        }
        for row in sorted(totals.to_dicts(), key=lambda row: (row["month"], natural_order(row["group"] or "~")))
        if row["lines"]
    ]


def _other_terms(kind: Kind, recovery: Recovery) -> list[Term]:
    return [term for term in kind.terms if term.rate.mechanism not in recovery.of]


class Groups:
    """The group whose recoveries a bill adds to."""

    def __init__(self, recovery: Recovery, parameters: Sequence[ParameterRow], catalog: Catalog = BUILT_IN) -> None:
        self.recovery = recovery
        figures = (figure for name in recovery.of for figure in catalog.get(name).figures)
        self._keyed_by_group = {figure.name for figure in figures if figure.key == recovery.by}
        self._rows = [row for row in parameters if recovery.class_groups and row.name == recovery.class_groups.name]

    def of(self, context: Context) -> str | None:
        assert isinstance(context.resolution, Resolution)
        terms = (term for line in context.resolution.lines for term in line.terms)
        rates = [term.rate for term in terms if term.rate.mechanism in self.recovery.of]
        if keyed := [rate.key for rate in rates if rate.name in self._keyed_by_group]:
            return keyed[-1]
        if rates and self.recovery.class_groups:
            return Parameters(self._rows, context.month).get(self.recovery.class_groups, context.service_class)
        return None
