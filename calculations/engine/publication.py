"""What a mechanism hands to a statement and to billing: its rates, who pays them, and when."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from datetime import date, timedelta
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, NamedTuple

from calculations.engine import forms
from calculations.engine.case import Case
from calculations.engine.citations import Assumption
from calculations.engine.figures import Figure
from calculations.engine.months import Month
from calculations.engine.notice import NOTICE, Notice
from calculations.engine.numbers import Exact, fixed
from calculations.engine.parameters import Parameter, Parameters
from calculations.engine.refusals import CaseRefusal
from calculations.engine.units import DOLLARS
from portal.codes import code_key

NOTICE_DAYS = Parameter(
    "notice_days",
    "Days of notice",
    forms.whole(1, 120),
    "Calendar days between filing a statement and its effective date, for types with no notice of their own.",
    default="3",
    assumed=Assumption("notice", "The leaf gives no notice period. Three days is the default (notice_days)."),
)


@dataclass(frozen=True)
class FilingType:
    """A statement, or (where not `filed`) a release to billing on approval. Several mechanisms may share one."""

    code: str
    title: str
    series: str  # the type code, unless the utility sets its own; types that share it share one run of numbers
    filed: bool = True
    fixed_notice: int | None = None  # days that the leaf prints; otherwise the utility sets them
    fixed_date: bool = False  # any other effective date needs a Commission order
    routine: bool = True  # False for one that a utility may file but never owes
    once_per: Callable[[Month], str] | None = None  # names the span, such as a Rate Year, that allows only one
    billed_by: Literal["issue_date", "batch", "days"] = "days"
    customer_data: bool = False
    daily: bool = False  # approved once a month, then released a day at a time
    business_days: bool = False  # `fixed_notice` counts business days
    first_batch: int | None = None  # the billing batch with which the leaf starts batch bills, as a second date

    @property
    def parameters(self) -> list[Parameter[Any]]:
        """What a utility can set about this type's notice and dates."""
        notice: list[Parameter[Any]] = [NOTICE_DAYS, self._own_notice] if self.filed and not self.fixed_notice else []
        return [*notice, self._first_batch] if self.can_have_two_dates else notice

    @property
    def can_have_two_dates(self) -> bool:
        """Whether its rates, which follow the days of service, can start on another day for batch bills."""
        return self.filed and self.billed_by == "days"

    @property
    def reads_batches(self) -> bool:
        return self.billed_by == "batch" or self.can_have_two_dates

    @property
    def printed_notice(self) -> Notice | None:
        return Notice(self.fixed_notice, self.business_days) if self.fixed_notice else None

    def notice(self, parameters: Parameters) -> Notice:
        """The leaf's notice, or else the utility's for this type, or else its `notice_days`."""
        if not self.filed:
            return Notice(0)
        return self.printed_notice or parameters.get(self._own_notice) or Notice(parameters.setting(NOTICE_DAYS))

    def notice_days(self, parameters: Parameters) -> int:
        return self.notice(parameters).days

    def notice_is_assumed(self, parameters: Parameters) -> bool:
        return self.filed and not (self.printed_notice or parameters.get(self._own_notice))

    def batch_term(self, case: Case, term: EffectiveSpan) -> EffectiveSpan | None:
        """The batch dates whose bills pay the rates of `term`, or None if the statement has one effective date.

        A leaf's own `first_batch` holds only once the period's batch has a date, since not every utility bills so.
        """
        batch = case.parameters.get(self._first_batch) if self.can_have_two_dates else None
        first, last = Month.of(term.start), Month.of(term.end)
        if batch is None or term != (first.first_day, last.last_day):
            return None
        chosen = any(case.parameters.used[self._first_batch].values())
        if not chosen and (first, batch) not in case.batches:
            return None
        start = case.batch_date(first, batch)
        following = case.parameters.get(self._first_batch, month=last + 1)
        stop = case.batch_date(last + 1, following) if following else (last + 1).first_day
        return EffectiveSpan(start, stop - timedelta(days=1))

    @cached_property
    def _own_notice(self) -> Parameter[Notice]:
        return Parameter(
            f"{self.code.replace('-', '_')}_notice",
            f"Notice for the {self.title}",
            NOTICE,
            "In calendar or business days. Without it, the general days of notice apply.",
            optional=True,
        )

    @cached_property
    def _first_batch(self) -> Parameter[int | None]:
        return Parameter(
            f"{self.code.replace('-', '_')}_first_batch",
            f"First billing batch of the {self.title}",
            forms.or_none(forms.whole(1, 31)),
            "Gives the statement a second effective date: batch bills pay its rates from this batch of its first "
            "month, and calendar-month bills from the first of that month."
            + (" The default holds for the months in which that batch has a date." if self.first_batch else ""),
            default=str(self.first_batch) if self.first_batch else None,
            optional=not self.first_batch,
            to_publish=True,
        )


class EffectiveSpan(NamedTuple):
    """The days on which a period's rates apply, both included."""

    start: date
    end: date


def calendar_month(case: Case) -> EffectiveSpan:
    """From the first day of the period to its last."""
    return EffectiveSpan(case.period.first_day, case.period.last_day)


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


class RatePart(NamedTuple):
    """One of the amounts, in the rate's own unit, that a statement prints as adding up to a rate."""

    label: str
    value: str


class Rate(NamedTuple):
    """A figure that customers pay. Rates with the same `line` are added together into one line of the bill."""

    figure: Figure
    line: str
    service_classes: Sequence[str]
    usage: Usage
    parts: Sequence[RatePart] = ()

    def as_json(self) -> dict[str, Any]:
        """The rate as a run stores it. Parts that do not add up to it exactly are refused."""
        figure = self.figure
        if self.parts and sum(Fraction(part.value) for part in self.parts) != Fraction(figure.text):
            listed = ", ".join(f"{part.label} {part.value}" for part in self.parts)
            raise CaseRefusal(f"The printed parts of {figure.step.name} ({listed}) do not add up to {figure.text}.")
        return {
            **figure.as_json(),
            "title": figure.kind.title,
            "line": self.line,
            "service_classes": list(self.service_classes),
            "usage": self.usage.as_json(),
            **({"parts": [part._asdict() for part in self.parts]} if self.parts else {}),
        }


class Fact(NamedTuple):
    """A supporting figure of the statement, such as the base cost.

    Those with a `key` are set as a table, with a row for each key under the heading `by` and a column for each label.
    `id` is what a utility leaves it out by, whatever its label comes to say. It is unique within its mechanism.
    """

    label: str
    value: str
    unit: str = ""
    key: str = ""
    by: str = "Class"
    id: str = ""

    def as_json(self) -> dict[str, str]:
        unset = ("key", "by") * (not self.key) + ("id",) * (not self.id)
        return {name: value for name, value in self._asdict().items() if name not in unset}


def dollars(label: str, amount: Exact, key: str = "", by: str = "Class", *, id: str = "") -> Fact:
    return Fact(label, fixed(amount, 2, grouped=True), DOLLARS, key, by, id)


class Publication(NamedTuple):
    rates: Sequence[Rate]
    facts: Sequence[Fact] = ()
    notes: Sequence[str] = ()

    def as_json(self) -> dict[str, Any]:
        rates, facts = [rate.as_json() for rate in self.rates], [fact.as_json() for fact in self.facts]
        return {"rates": rates, "facts": facts, "notes": list(self.notes)}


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
