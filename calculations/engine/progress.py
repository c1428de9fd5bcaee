"""A running account between filings, as plain values for a page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from calculations.engine.months import Month


class ProgressMonth(NamedTuple):
    """One month of a period's progress.

    In dollars. None stands where an input is missing: `Progress.gaps` says which.
    """

    month: Month
    target: Fraction
    actual: Fraction
    billed: Fraction | None
    interest: Fraction | None
    balance: Fraction | None
    adjustment: Fraction | None = Fraction()


@dataclass(frozen=True)
class Progress:
    span: str  # such as "the Rate Year May 2025 to April 2026"
    months: Sequence[Month]  # all of the span's, with data or not
    opening: Mapping[str, Fraction | None]
    classes: Mapping[str, Sequence[ProgressMonth]]
    variance_percent: Mapping[Month, Fraction]  # all classes together, accumulated through each month
    band_percent: Fraction
    can_file: bool  # with effect from the case's period
    verdict: str  # why, or why not
    gaps: Sequence[str]
