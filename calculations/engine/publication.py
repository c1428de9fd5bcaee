"""What a mechanism hands to a statement and to billing: its rates, who pays them, and when."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from datetime import date
from typing import Any, Literal, NamedTuple

from calculations.engine import forms
from calculations.engine.case import Case
from calculations.engine.citations import Assumption
from calculations.engine.figures import Figure
from calculations.engine.months import Month
from calculations.engine.numbers import Exact, fixed
from calculations.engine.parameters import Parameter, Parameters
from calculations.engine.refusals import CaseRefusal
from calculations.engine.units import DOLLARS
from portal.codes import code_key

NOTICE_DAYS = Parameter(
    "notice_days",
    "Days of notice",
    forms.whole(1, 120),
    "Calendar days between filing a statement and its effective date, where the leaf prints none.",
    default="3",
    assumed=Assumption("notice", "The leaf gives no notice period. Three days is the default (notice_days)."),
)


@dataclass(frozen=True)
class FilingType:
    """A statement, or (where not `filed`) a release to billing on approval. Several mechanisms may share one."""

    code: str
    title: str
    series: str  # the statement type as printed; types that share it share one run of numbers
    filed: bool = True
    fixed_notice: int | None = None  # days that the leaf prints; otherwise the `notice_days` parameter rules
    fixed_date: bool = False  # any other effective date needs a Commission order
    routine: bool = True  # False for one that a utility may file but never owes
    once_per: Callable[[Month], str] | None = None  # names the span, such as a Rate Year, that allows only one
    billed_by: Literal["issue_date", "batch", "days"] = "days"
    customer_data: bool = False
    daily: bool = False  # approved once a month, then released a day at a time

    def notice_days(self, parameters: Parameters) -> int:
        if not self.filed:
            return 0
        return self.fixed_notice or parameters.setting(NOTICE_DAYS)


class Term(NamedTuple):
    """The days on which a period's rates apply, both included."""

    start: date
    end: date


def calendar_month(case: Case) -> Term:
    """From the first day of the period to its last."""
    return Term(case.period.first_day, case.period.last_day)


Quantity = Literal["kwh", "kw", "capacity_tag_kw", "contract_kw", "therms", "bill", "charges"]
# Stored only where they are set, so that runs and rates from before they existed compare equal to today's.
_STORED_IF_SET = ("of_charges",)


@dataclass(frozen=True)
class Usage:
    """Which part of a customer's usage a rate applies to. An empty field sets no condition."""

    description: str
    quantity: Quantity = "kwh"
    full_service_only: bool = False
    tier_classes: tuple[str, ...] = ()  # the two bounds below hold for these classes only
    above_kwh: str = ""
    up_to_kwh: str = ""
    schedule: str = ""
    period: Literal["", "on_peak", "off_peak", "capacity_window", "super_peak"] = ""
    window: str = ""  # weekday hours, such as "8-20"; for off_peak, the hours left out
    zone: str = ""
    voltage: str = ""
    oasc_classes: tuple[str, ...] = ()  # these pay it too, when their OASC is one of the rate's classes
    seasonal_excluded: tuple[str, ...] = ()
    included_in: str = ""  # the mechanism whose released prices already contain it
    # What a rate on `charges` is a fraction of: other lines of the bill, or amounts that billing gives, each by its
    # name. A rate of 0.025 is 2.5% of them, and so is one of 2.5 whose unit is "%".
    of_charges: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if (self.quantity == "charges") != bool(self.of_charges):
            raise ValueError("A rate on charges names them in of_charges, and no other rate does.")

    def as_json(self) -> dict[str, Any]:
        stored = {name: value for name, value in asdict(self).items() if value or name not in _STORED_IF_SET}
        return {name: list(value) if isinstance(value, tuple) else value for name, value in stored.items()}


class Rate(NamedTuple):
    """Rates with the same `line` are added together into one line of the bill."""

    figure: Figure
    line: str
    service_classes: Sequence[str]
    usage: Usage


class Fact(NamedTuple):
    """A line of the statement's supporting table, such as the base cost."""

    label: str
    value: str
    unit: str = ""


def dollars(label: str, amount: Exact) -> Fact:
    return Fact(label, fixed(amount, 2, grouped=True), DOLLARS)


class Publication(NamedTuple):
    rates: Sequence[Rate]
    facts: Sequence[Fact] = ()
    notes: Sequence[str] = ()


def known_classes(case: Case, codes: Sequence[str], parameter: str) -> list[str]:
    """The utility's own spelling of the classes that a parameter names."""
    spellings = {code_key(code): code for code in all_classes(case)}
    for code in codes:
        if code_key(code) not in spellings:
            message = f"The parameter {parameter} names {code}, which is not one of the utility's service classes."
            raise CaseRefusal(message, setup="classes")
    return [spellings[code_key(code)] for code in codes]


def all_classes(case: Case) -> list[str]:
    if not case.service_classes:
        raise CaseRefusal("The utility has no service classes, so nobody would pay this rate.", setup="classes")
    return list(case.service_classes)
