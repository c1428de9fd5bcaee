"""The sheet of rates as they were filed: its template, and what its rows name."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from calculations.engine.datasets import Column, Dataset, Kind, month_column
from calculations.engine.figures import FigureKind, figure_label
from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month
from calculations.engine.parameters import Parameters
from calculations.engine.tables import Row, cell_text
from calculations.engine.units import DOLLARS
from calculations.reading import Source
from calculations.tariffs import selectors as tariffs
from calculations.tariffs.services.proposals import refuse_all
from calculations.tariffs.sheets import read_rows
from portal import clock
from portal.codes import code_key
from portal.refusal import Refusal
from portal.utilities.models import Utility

MOST_ROWS = 10_000
TEMPLATE_MONTHS = 12

FILED_RATES = Dataset(
    "filed_rates",
    "Rates as filed",
    "The rates that the utility filed in past months, one row a rate and month.",
    (
        month_column("The statement's period: the month in which the rate took effect."),
        Column("mechanism", Kind.TEXT, "Needed only where two mechanisms have a figure of that name.", optional=True),
        Column("figure", Kind.TEXT, "The rate's name or title, from the list on this page."),
        Column("key", Kind.TEXT, "The group, class or zone, where the rate has one.", optional=True),
        Column(
            "filed",
            Kind.NUMBER,
            "As filed, in dollars. A credit is negative. Leave it empty to skip the row.",
            optional=True,
        ),
        Column(
            "billed_units",
            Kind.NUMBER,
            "The kWh or kW that it was billed on, if you know them.",
            optional=True,
            signed=False,
        ),
        Column("number", Kind.NUMBER, "The statement's own number.", optional=True, signed=False),
        Column("filed_on", Kind.DATE, "The day on which the statement was filed.", optional=True),
        Column("effective_from", Kind.DATE, "The rate's first day, if it was not the usual one.", optional=True),
        Column("effective_to", Kind.DATE, "The rate's last day, if it was not the usual one.", optional=True),
        Column("submission_id", Kind.TEXT, "The Submission ID, if you have it.", optional=True),
        Column("pdf", Kind.TEXT, "The name of the statement's PDF, if you upload it with the sheet.", optional=True),
    ),
)


class FiledFigure(NamedTuple):
    period: str
    mechanism: str
    name: str
    key: str
    value: str
    billed_units: str
    origin: str


def is_rate(unit: str) -> bool:
    return unit.startswith(f"{DOLLARS}/")


def comparable(mechanism: Mechanism) -> list[FigureKind]:
    """The figures that a parallel run can compare.

    Its rates first. A month's hourly figures are no rows of this sheet.
    """
    kinds = [kind for kind in mechanism.figures if not kind.key.endswith("hour")]
    return sorted(kinds, key=lambda kind: not is_rate(kind.unit))


def compared_key(key: str) -> tuple[str, ...]:
    return tuple(map(code_key, key.split("/")))


def template_rows(utility: Utility, months_more: int = 0) -> Iterator[Sequence[object]]:
    """The past year's rates, with only their values left to fill in."""
    this_month, values = Month.of(clock.today()), tariffs.parameter_rows(utility)
    used = [mechanism for mechanism in tariffs.enabled_mechanisms(utility) if mechanism.filing.filed]
    keyed = {parameter.key: parameter for each in used for parameter in reversed(each.parameters) if parameter.key}
    blanks = [None] * (len(FILED_RATES.columns) - 4)
    for month in (this_month - TEMPLATE_MONTHS).through(this_month - 1 + months_more):
        parameters = Parameters(values, month)
        for mechanism in used:
            for kind in comparable(mechanism):
                if mechanism.has_period(month, parameters) and is_rate(kind.unit):
                    keys = parameters.keys(keyed[kind.key], required=False) if kind.key in keyed else []
                    yield from ((str(month), mechanism.name, kind.name, key, *blanks) for key in keys or [""])


def read_filed(utility: Utility, source: Source) -> tuple[list[FiledFigure], list[str]]:
    """Each figure as it finally stood: where a statement was corrected, the one with the highest number."""
    rows, notes = read_figures(utility, source)
    in_turn = sorted(rows, key=lambda pair: pair[1]["number"] or 0)
    stood = {_identity(figure): figure for figure, _ in in_turn}
    return [figure for figure, _ in rows if stood[_identity(figure)] is figure], notes


def _identity(figure: FiledFigure) -> tuple[object, ...]:
    return *figure[:3], compared_key(figure.key)


def read_figures(utility: Utility, source: Source) -> tuple[list[tuple[FiledFigure, Row]], list[str]]:
    """Every figure with its row, or a refusal that names each wrong one."""
    read, notes = read_rows(FILED_RATES, source)
    rows = [row for row in read if row["filed"] is not None]
    if not rows:
        raise Refusal(f"{source.name} has no rate in a column named filed. Start from the template, and fill that in.")
    if len(rows) > MOST_ROWS:
        raise Refusal(f"{source.name} has {len(rows):,} rates. Give at most {MOST_ROWS:,} at a time.")
    used, problems = tariffs.enabled_mechanisms(utility), []
    found: dict[tuple[object, ...], tuple[FiledFigure, Row]] = {}
    for row in rows:
        try:
            figure = _figure(row, used)
            _check_repeat(found.setdefault((*_identity(figure), row["number"]), (figure, row))[0], figure)
        except Refusal as refusal:
            problems.append(f"{row.origin}: {refusal}")
    refuse_all(problems)
    if skipped := len(read) - len(rows):
        notes = [*notes, f"Rows with nothing in the column filed were skipped: {skipped:,} of {len(read):,}."]
    return list(found.values()), notes


def _figure(row: Row, used: Sequence[Mechanism]) -> FiledFigure:
    mechanism, kind = _named(row, used)
    month, key = row["month"], row["key"] or ""
    if mechanism.period_month is None:  # otherwise the month is one of the readings that the run may find
        mechanism.check_period(month)
    if month > Month.of(clock.today()) + 1 + bool(row["filed_on"]):
        raise Refusal(f"{month.label} is still to come. Give months that you have filed.")
    if bool(key) != bool(kind.key):
        raise Refusal(f"{kind.name} needs a key: its {kind.key}." if kind.key else f"{kind.name} takes no key.")
    numbers = (cell_text(row["filed"]), cell_text(row["billed_units"]))
    return FiledFigure(str(month), mechanism.name, kind.name, key, *numbers, str(row.origin))


def _named(row: Row, used: Sequence[Mechanism]) -> tuple[Mechanism, FigureKind]:
    def is_called(item: Mechanism | FigureKind, text: str) -> bool:
        return code_key(text) in (code_key(item.name), code_key(item.title))

    among = [each for each in used if not row["mechanism"] or is_called(each, row["mechanism"])]
    if not among:
        names = ", ".join(each.name for each in used) or "none yet"
        raise Refusal(f"{row['mechanism'] or 'That'} is no mechanism in use. You use {names}.")
    known = [(each, kind) for each in among for kind in comparable(each)]
    matches = [(each, kind) for each, kind in known if is_called(kind, row["figure"])]
    if not matches:
        names = ", ".join(dict.fromkeys(kind.name for _, kind in known))
        raise Refusal(f"There is no figure named {row['figure']!r}. Choose from {names}.")
    if len(matches) > 1:
        names = " or ".join(each.name for each, _ in matches)
        raise Refusal(f"More than one figure is named {row['figure']!r}. Put {names} in the column mechanism.")
    return matches[0]


def _check_repeat(first: FiledFigure, again: FiledFigure) -> None:
    def numbers(figure: FiledFigure) -> list[Decimal | None]:
        return [Decimal(text) if text else None for text in (figure.value, figure.billed_units)]

    if numbers(first) != numbers(again):
        raise Refusal(
            f"{figure_label(again.name, again.key)} for {again.period} is also given, with other numbers, in "
            f"{first.origin}. Where a statement was corrected, give each its own number."
        )
