"""Exact arithmetic on whole columns. Usage is held as a count of its last place, and money as cents."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

import polars as pl

from calculations.engine.collecting import collected
from calculations.engine.units import KWH
from filings.billcheck.extract import places_of
from filings.billing.pricing.amounts import CENTS
from filings.billing.pricing.bills import UNITS
from filings.billing.pricing.lines import BILL, BillLine, Measure, RateShare
from portal.codes import code_key
from portal.refusal import Refusal

AT = "at"  # a line's position in the extract


class Formula(NamedTuple):
    """Dollars = Σ quantity × weight ÷ the denominator."""

    weights: dict[Measure, int]
    denominator: int


def number_groups(frame: pl.DataFrame) -> tuple[pl.Series, pl.DataFrame]:
    """Each row's group number, and the distinct rows in the order of those numbers."""
    groups = frame.lazy().unique().sort(frame.columns).collect()
    numbered = groups.lazy().with_row_index("number")
    rows = frame.lazy().join(numbered, on=frame.columns, how="left", nulls_equal=True, maintain_order="left")
    return rows.select("number").collect().to_series().rechunk(), groups


def runs_of(frame: pl.DataFrame) -> tuple[pl.Series, pl.DataFrame]:
    """Each row's number among the runs of equal rows, and the first row of each run."""
    starts = frame.select(pl.any_horizontal(pl.all().ne_missing(pl.all().shift()))).to_series().scatter(0, True)
    return starts.cum_sum().rechunk() - 1, frame.filter(starts)


def charge_column(name: str) -> str:
    """The column that holds, in cents, a charge of which some line is a percentage."""
    return f"charge: {code_key(name)}"


def whole_units(numbers: pl.Series, places: int) -> pl.Series:
    units = (numbers if places_of(numbers) == places else numbers.cast(pl.Decimal(38, places))).to_physical()
    narrow = units.cast(pl.Int64, strict=False).rechunk()
    return narrow if narrow.null_count() == units.null_count() else units


def as_dollars(cents: pl.Expr) -> pl.Expr:
    return cents.cast(pl.Decimal(38, 0)) * pl.lit(Decimal(1).scaleb(-CENTS))


class Arithmetic:
    """Prices the usage of one extract."""

    def __init__(self, extract: pl.DataFrame) -> None:
        given = [extract[name] for name in UNITS if name in extract]
        self.places = max(map(places_of, given), default=0)
        try:
            self.usage = {column.name: whole_units(column, self.places) for column in given}
        except pl.exceptions.InvalidOperationError:
            raise _too_many_digits() from None
        ends = (end for column in self.usage.values() for end in (column.min(), column.max()))
        self._largest = max((abs(end) for end in ends if isinstance(end, int)), default=0)
        self._formulas: dict[object, Formula] = {}

    def formula(self, terms: Iterable[RateShare]) -> Formula:
        terms = tuple(terms)
        key = tuple((term.rate.value, term.rate.unit, term.measure, term.days, term.of_days) for term in terms)
        if key not in self._formulas:
            self._formulas[key] = Formula(*BillLine("", terms, complete=True).weights())
        return self._formulas[key]

    def impossible_usage(self) -> pl.Expr:
        """True where a quote would refuse the usage, because its parts do not fit the whole."""
        faults = [pl.lit(False)]
        if "kwh" in self.usage and (parts := [name for name in self.usage if UNITS[name] == KWH and name != "kwh"]):
            mixed = (pl.min_horizontal("kwh", *parts) < 0) & (pl.max_horizontal("kwh", *parts) > 0)
            faults.append(~mixed & pl.any_horizontal(pl.col(parts).abs() > pl.col("kwh").abs()))
        if {"kwh", "on_peak_kwh", "off_peak_kwh"} <= self.usage.keys():
            faults.append(pl.col("kwh") - pl.col("on_peak_kwh") != pl.col("off_peak_kwh"))
        return pl.any_horizontal(faults).fill_null(False)

    def cents(self, lines: pl.DataFrame, formulas: Sequence[Formula | None], by: str = "kind") -> pl.Series:
        """Each line's cents, by the formula that `by` numbers.

        They are rounded once, ties away from zero, and are null where anything is lacking.
        """
        distinct = {id(formula): formula for formula in formulas if formula}.values()
        measures = list(dict.fromkeys(measure for formula in distinct for measure in formula.weights))
        bounds = [bound for measure in measures for bound in (measure.above, measure.up_to) if bound]
        charges = {charge_column(name) for measure in measures for name in measure.charges} & set(lines.columns)
        places = max([self.places, CENTS * bool(charges), *(len(f"{bound:f}".partition(".")[2]) for bound in bounds)])
        dollars = sum(lines.select(pl.col(name).abs().max()).item() or 0 for name in charges) * 10**places // 10**CENTS
        quantities = [self._largest * 10 ** (places - self.places), *(int(bound * 10**places) for bound in bounds)]
        largest = max([*quantities, dollars, 10**places])
        whole = _integers_for(max((_largest_step(formula, largest, places) for formula in distinct), default=0))

        def of_each_line(values: list[int | None]) -> pl.Expr:
            return pl.lit(pl.Series(values, dtype=whole)).gather(pl.col(by))

        top = pl.lit(0, whole)
        for measure in measures:
            weights = [formula.weights.get(measure) if formula else None for formula in formulas]
            weight = of_each_line([None if each is None else each * 10**CENTS for each in weights])
            quantity = self._quantity(measure, lines.columns, places, whole)
            top += pl.when(weight.is_null()).then(0).otherwise(quantity * weight)
        bottom = of_each_line([formula.denominator * 10**places if formula else None for formula in formulas])
        parts = lines.lazy().with_columns(top=top, bottom=bottom)
        top, bottom = pl.col("top"), pl.col("bottom")
        rounded = (top.abs() * 2 + bottom) // (bottom * 2) * top.sign()
        try:
            return collected(parts.select(rounded.cast(pl.Int64)), len(lines)).to_series().rechunk()
        except pl.exceptions.InvalidOperationError:
            raise _too_many_digits() from None

    def _quantity(self, measure: Measure, columns: Sequence[str], places: int, whole: pl.DataType) -> pl.Expr:
        """What a rate is charged on, as a count of the last of `places`."""

        def scaled(name: str, own_places: int) -> pl.Expr:
            if name not in columns:
                return pl.lit(None, whole)
            column = pl.col(name).cast(whole)
            return column * pl.lit(10 ** (places - own_places), whole) if places > own_places else column

        if measure.field == BILL:
            return pl.lit(10**places, whole)
        if not measure.is_metered:
            return sum((scaled(charge_column(name), CENTS) for name in measure.charges), pl.lit(0, whole))
        metered = scaled(measure.field, self.places)
        return metered if measure == measure.untiered else _tier(metered.abs(), measure, places, whole) * metered.sign()


def _tier(metered: pl.Expr, measure: Measure, places: int, whole: pl.DataType) -> pl.Expr:
    """`Measure.of`, for a column that is not negative."""
    if measure.up_to is not None:
        metered = metered.clip(upper_bound=pl.lit(int(measure.up_to * 10**places), whole))
    if measure.above:
        metered = (metered - pl.lit(int(measure.above * 10**places), whole)).clip(lower_bound=pl.lit(0, whole))
    return metered


def _largest_step(formula: Formula, quantity: int, places: int) -> int:
    return 2 * (quantity * sum(map(abs, formula.weights.values())) * 10**CENTS + formula.denominator * 10**places)


def _integers_for(largest: int) -> pl.DataType:
    """Polars lets integers overflow in silence, so the width is chosen from the largest value that can arise."""
    if largest < 2**63:
        return pl.Int64()
    if largest < 2**127:
        return pl.Int128()
    raise _too_many_digits()


def _too_many_digits() -> Refusal:
    return Refusal("The extract's usage has too many digits to be priced exactly. Check its usage columns.")
