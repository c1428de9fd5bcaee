"""A definition as plain data. Each class is a table of the file, and each field a key, so this is also the format."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Literal, NewType

from calculations.engine.publication import Quantity

Formula = NewType("Formula", str)  # a whole number may stand for one
Value = NewType("Value", str)  # a cell or a parameter's value; a whole number or a date may stand for one
Names = tuple[str, ...]  # one string may stand for a list of one


@dataclass(frozen=True, kw_only=True)
class Described:
    title: str = ""
    help: str = ""
    unit: str = ""


@dataclass(frozen=True, kw_only=True)
class ParameterTable(Described):
    kind: Literal["number", "text", "month", "months", "codes"] = "number"
    choices: Names = ()
    by: Names = ()
    default: Value | None = None
    optional: bool = False
    preset: Value | Mapping[str, Value] | None = None  # what the leaf prints, by key where it has keys
    assumed: str = ""
    shared: bool | str = False  # a string names the mechanism whose parameter it is


@dataclass(frozen=True, kw_only=True)
class ColumnTable(Described):
    kind: Literal["number", "fraction", "code", "choice", "text", "date", "month"] = "number"
    choices: Names = ()
    optional: bool = False
    signed: bool = True
    example: Value | None = None


@dataclass(frozen=True, kw_only=True)
class DatasetTable(Described):
    columns: Mapping[str, ColumnTable]
    key: Names = ()
    optional: bool = False
    shared: bool | str = False


@dataclass(frozen=True, kw_only=True)
class StepTable(Described):
    formula: Formula
    by: Names = ()
    places: Formula | None = None
    when: Formula | None = None
    billed_on: Formula | None = None
    cite: str = ""
    assumed: str = ""


@dataclass(frozen=True, kw_only=True)
class AccountTable(Described):
    by: Names = ()
    owed: Formula | None = None
    billed: Formula | None = None
    interest: Formula | None = None
    part: str = ""  # the printed part of the rate that it takes, where the rate feeds several accounts
    cite: str = ""
    assumed: str = ""


@dataclass(frozen=True, kw_only=True)
class CheckTable(Described):
    when: Formula
    message: str
    by: Names = ()
    refuse: bool = False
    cite: str = ""


@dataclass(frozen=True, kw_only=True)
class LeafTable(Described):
    """The leaf that the clause is read from. `text` is its wording, for an editor to show beside the formulas."""

    schedule: str
    number: Value
    company: str = ""
    revision: int | None = None
    effective: date | None = None
    case_number: str = ""
    text: str = ""


@dataclass(frozen=True, kw_only=True)
class FilingTable(Described):
    """When the clause is filed, and on which statement: its own (`title` and `series`) or one that it `shares`."""

    months: tuple[int, ...] = tuple(range(1, 13))
    lasts: int | None = None  # months; until its next period if left out
    until: int | None = None  # the number of the month with which a rate ends, in place of `lasts`
    first_period: Value | None = None
    series: str = ""
    shares: str = ""
    notice_days: int | None = None
    notice_in: Literal["calendar", "business"] = "calendar"
    billed_by: Literal["days", "issue_date", "batch"] = "days"
    first_batch: int | None = None
    fixed_date: bool = False
    optional: bool = False  # a utility may file it, but never owes it
    workpaper: bool = False  # its rates are worked out elsewhere, so the review asks for that workpaper
    notes: Names = ()


@dataclass(frozen=True, kw_only=True)
class RateTable(Described):
    """Who pays a figure, and on what. `title` describes the usage on the statement."""

    figure: str
    when: Formula | None = None  # billed only where this holds
    line: str = ""
    on: Quantity | None = None  # follows from the figure's unit if left out
    of_charges: Names = ()
    keys: Names = ()  # only these keys of the figure
    classes: Names = ()
    classes_from: str = ""  # a parameter that lists them
    except_classes: Names = ()
    except_from: str = ""
    classes_by_key: Mapping[str, Names] = field(default_factory=dict)
    key_from: str = ""  # a parameter that gives each service class its key
    paid_as: Formula | None = None  # with `key_from`, the code whose classes pay, where it is not the figure's
    class_key: str = ""  # the key whose codes are the service classes
    customers: Literal["all", "full_service"] = "all"
    zone: str = ""
    voltage: str = ""
    zone_key: str = ""
    voltage_key: str = ""
    schedule_key: str = ""
    period: Literal["", "on_peak", "off_peak", "capacity_window", "super_peak"] = ""
    window: str = ""
    from_hour: Formula | None = None  # with `to_hour`, in place of `window`
    to_hour: Formula | None = None
    tier_classes: Names = ()
    tier_classes_from: str = ""
    above_kwh: Formula | None = None
    up_to_kwh: Formula | None = None
    parts: Names = ()  # figures that are printed, and must add up to the rate


@dataclass(frozen=True, kw_only=True)
class PrintedTable(Described):
    """A line of the statement's supporting table."""

    formula: Formula
    by: Names = ()
    places: int | None = None
    when: Formula | None = None


@dataclass(frozen=True, kw_only=True)
class ExampleTable(Described):
    """A month worked out on paper. `parameters` and `expect` go by labels such as `allocation[SC1]`."""

    period: Value
    parameters: Mapping[str, Value | Mapping[str, Value]] = field(default_factory=dict)  # or by key or date
    rows: Mapping[str, str | tuple[Mapping[str, Value], ...]] = field(default_factory=dict)  # CSV text, or tables
    expect: Mapping[str, Value | Mapping[str, Value]] = field(default_factory=dict)
    refusal: str = ""


@dataclass(frozen=True, kw_only=True)
class Definition(Described):
    """A whole file. `text` is the file itself, with its comments."""

    format: int
    name: str
    continues: str = ""
    keys: Mapping[str, str] = field(default_factory=dict)
    parameters: Mapping[str, ParameterTable] = field(default_factory=dict)
    datasets: Mapping[str, DatasetTable] = field(default_factory=dict)
    steps: Mapping[str, StepTable] = field(default_factory=dict)
    accounts: Mapping[str, AccountTable] = field(default_factory=dict)
    checks: tuple[CheckTable, ...] = ()
    leaf: LeafTable | None = None
    filing: FilingTable | None = None
    rates: tuple[RateTable, ...] = ()
    printed: tuple[PrintedTable, ...] = ()
    examples: tuple[ExampleTable, ...] = ()
    text: str = field(default="", repr=False, metadata={"in_file": False})

    @property
    def figures(self) -> dict[str, StepTable]:
        return {name: step for name, step in self.steps.items() if step.places is not None}

    def key_column(self, key: str) -> tuple[str, str] | None:
        """The dataset and column that list a key's codes, or None where a parameter does."""
        dataset, dot, column = self.keys[key].partition(".")
        return (dataset, column) if dot else None


def title_of(name: str, table: Described) -> str:
    """A table's title, or else its name in words."""
    words = name.replace("_", " ").replace("-", " ")
    return table.title or words[:1].upper() + words[1:]
