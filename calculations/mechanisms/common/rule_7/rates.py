"""From a class's amount to its rate, and who pays it."""

from collections.abc import Iterator, Sequence

from calculations.engine.case import Case
from calculations.engine.explanation import shown
from calculations.engine.expressions import Expr, step
from calculations.engine.figures import Figure, FigureKind, Result
from calculations.engine.months import Month, months_text
from calculations.engine.publication import Fact, Publication, Rate, Usage, all_classes, dollars, known_classes
from calculations.engine.refusals import CaseRefusal
from calculations.engine.units import DOLLARS, KWH
from calculations.mechanisms.common.rule_7 import tariff
from calculations.mechanisms.common.rule_7.datasets import FORECAST
from calculations.mechanisms.common.rule_7.revenue import check_classes, class_map
from calculations.mechanisms.common.rule_7.tariff import CLASS_MAP, UNIT
from portal.codes import bare_class, code_key


def forecast_units(case: Case, name: str, months: Sequence[Month]) -> Expr:
    column = case.parameters.setting(UNIT, name).lower()
    rows = check_classes(case, case.find(FORECAST, *months)).where(rdm_class=name)
    if missing := set(months) - {row["month"] for row in rows if row[column] is not None}:
        raise rows.refusal(f"has no {column} for the RDM class {name} in {months_text(missing)}.")
    return rows.sum(column)


def deliveries_name(name: str) -> str:
    return f"Estimated deliveries, {name}"


def rate(case: Case, kind: FigureKind, name: str, amount: Expr, months: Sequence[Month]) -> Figure:
    unit = case.parameters.setting(UNIT, name)
    places = case.parameters.get(tariff.PLACES, unit)
    units = step(
        deliveries_name(name), forecast_units(case, name, months), unit=unit, cite=kind.cite, id=("deliveries", name)
    )
    places = tariff.DEFAULT_PLACES[unit] if places is None else places
    return kind.spread(amount, units, places, name, unit=f"{DOLLARS}/{unit}")


def _members(case: Case) -> dict[str, list[str]]:
    mapped = class_map(case)
    known_classes(case, case.parameters.keys(CLASS_MAP), CLASS_MAP.name)
    members: dict[str, list[str]] = {}
    for code in all_classes(case):
        case.parameters.setting(CLASS_MAP, code)  # refuses a class that nobody has placed
        members.setdefault(mapped[code_key(code)], []).append(code)
    return members


def with_payers(kind: FigureKind, result: Result) -> list[Rate]:
    """The figures of that kind, each with the classes that pay it."""
    case, members = result.case, _members(result.case)
    by_oasc = tuple(members.get(tariff.OASC, ()))
    seasonal_keys = set(map(code_key, case.parameters.setting(tariff.SEASONAL_EXCLUDED)))
    rates = []
    for figure in result.of(kind):
        if figure.key not in members:
            message = f"No service class belongs to the RDM class {figure.key}. Set {CLASS_MAP.name} for those that do."
            raise CaseRefusal(message, parameter=CLASS_MAP.name)
        per_kwh = case.parameters.setting(UNIT, figure.key) == KWH
        usage = Usage(
            "All kWh delivered" if per_kwh else "Each kW of billed demand",
            quantity="kwh" if per_kwh else "kw",
            oasc_classes=by_oasc,
            seasonal_excluded=tuple(code for code in members[figure.key] if code_key(code) in seasonal_keys),
        )
        rates.append(Rate(figure, kind.title, members[figure.key], usage))
    return rates


def publication(result: Result, kind: FigureKind, amount: FigureKind, facts: Sequence[Fact]) -> Publication:
    rates, members = with_payers(kind, result), _members(result.case)
    by_oasc, excluded = tuple(members.get(tariff.OASC, ())), members.get(tariff.EXCLUDED, [])
    seasonal = [code for each in rates for code in each.usage.seasonal_excluded]
    remarks = (
        (
            by_oasc,
            "Customers in SC {} pay the rate of their Otherwise Applicable Service Classification, if it has one.",
        ),
        (excluded, "These rates do not apply to SC {}."),
        (seasonal, "These rates do not apply to seasonal service in SC {}."),
    )
    notes = [text.format(", ".join(map(bare_class, codes))) for codes, text in remarks if codes]
    return Publication(rates, [*facts, *class_facts(result, amount)], notes)


def class_facts(result: Result, amount: FigureKind) -> Iterator[Fact]:
    rest = "Interest, adjustments" if any(month.adjustment.value for month in result.accounts) else "Interest"
    for figure in result.of(amount):
        name, units = figure.key, result.step(("deliveries", figure.key))
        target, actual = result.step(("year_target", name)), result.step(("year_actual", name))
        yield dollars("Revenue target", target.value, name, id="target")
        yield dollars("Actual revenue", actual.value, name, id="actual")
        yield dollars(
            f"{rest} and any earlier balance", figure.step.value - target.value + actual.value, name, id="other-balance"
        )
        yield dollars("To collect or (if negative) refund", figure.step.value, name, id="amount")
        yield Fact("Estimated deliveries", shown(units), units.unit, name, id="sales")
