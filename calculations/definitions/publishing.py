"""What a definition's result hands to its statement and to billing."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from calculations.definitions.evaluation import Evaluator
from calculations.definitions.model import PrintedTable, RateTable, title_of
from calculations.definitions.program import Program
from calculations.definitions.rate_checks import payer_keys, quantity_of
from calculations.definitions.values import value_text
from calculations.engine.accounts import compared_key
from calculations.engine.expressions import Expr
from calculations.engine.figures import Figure, Result
from calculations.engine.numbers import fixed, readable
from calculations.engine.publication import Fact, Publication, Rate, RatePart, Usage, all_classes
from calculations.engine.refusals import CaseRefusal
from calculations.engine.units import DOLLARS, RATIO
from calculations.mechanisms.common.leaf_105 import NO_GROUP
from portal.codes import bare_class, code_key

_USAGE = {
    "kwh": "All kWh",
    "kw": "Each kW of demand",
    "capacity_tag_kw": "Each kW of capacity tag",
    "contract_kw": "Each kW of contract demand",
    "therms": "All therms",
    "bill": "Each bill",
}


def publish(program: Program, result: Result) -> Publication:
    filing, publisher = program.definition.filing, _Publisher(program, result)
    return Publication(publisher.rates(), list(publisher.facts()), filing.notes if filing else ())


def rates_as_filed(program: Program, result: Result) -> list[Rate]:
    """Who pays figures that were entered. There are no inputs, and their printed parts need not be given."""
    return _Publisher(program, result, entered=True).rates()


def parts_of(program: Program, result: Result, table: RateTable, figure: Figure) -> list[RatePart]:
    """The printed parts of a rate, which are refused unless they add up to it.

    One whose `when` fails is left out. One with a key that the rate lacks is printed under each of that key's codes.
    """
    codes, found = _codes(program, figure), []
    for part in (part for name in table.parts for part in result.of(program.figures[name])):
        own = _codes(program, part)
        if all(codes.get(key, code) == code for key, code in own.items()):
            found.append(RatePart(next((own[key] for key in own if key not in codes), part.kind.title), part.text))
    if table.parts and sum(Fraction(part.value) for part in found) != figure.step.value:
        listed = ", ".join(map(" ".join, found))
        raise CaseRefusal(f"The printed parts of {figure.step.name} ({listed}) do not add up to {figure.text}.")
    return found


def _codes(program: Program, figure: Figure) -> dict[str, str]:
    by = program.definition.steps[figure.kind.name].by
    return dict(zip(by, figure.key.split("/", len(by) - 1), strict=False))


class _Publisher:
    def __init__(self, program: Program, result: Result, entered: bool = False) -> None:
        self._entered = entered
        self._program, self._result, self._case = program, result, result.case
        self._run = Evaluator(program, result.case)

    def rates(self) -> list[Rate]:
        """A key that no table covers would go unbilled, and a customer under two keys would pay twice."""
        rates: list[Rate] = []
        covered: dict[Figure, bool] = {}
        for place, table in enumerate(self._program.definition.rates):
            chosen = set(map(compared_key, table.keys))
            for figure in self._result.of(self._program.figures[table.figure]):
                applies = not chosen or compared_key(figure.key) in chosen
                covered[figure] = applies or covered.get(figure, False)
                if not applies or not self._is_billed(place, figure):
                    continue
                for voltage, payers in self._payers(place, table, figure).items():
                    parts = [] if self._entered else parts_of(self._program, self._result, table, figure)
                    usage = self._usage(place, table, figure, payers, voltage)
                    rates.append(Rate(figure, table.line or self._program.declared.title, payers, usage, parts))
        if left := [figure.step.name for figure, applies in covered.items() if not applies]:
            raise CaseRefusal(f"Nobody would pay {'; '.join(left)}. Add it to the definition's rates.")
        _check_paid_once(rates)
        return rates

    def _is_billed(self, place: int, figure: Figure) -> bool:
        try:
            when = self._value(place, "when", figure)
        except CaseRefusal:
            if self._entered:  # The condition needs inputs, and the rate is on the statement that was filed.
                return True
            raise
        return when is None or bool(when.value)

    def _value(self, place: int, key: str, figure: Figure) -> Any:
        """One of a rate's formulas, for this figure's codes. None if the rate has no such formula."""
        formula = self._program.formulas.get(("rates", place, key))
        return self._run.value(formula, tuple(_codes(self._program, figure).values())) if formula else None

    def _payers(self, place: int, table: RateTable, figure: Figure) -> dict[str, list[str]]:
        """The classes that pay, under the voltage at which they do. That is empty for those that pay at any."""
        listed = self._classes(table.classes, table.classes_from)
        exempt = self._classes(table.except_classes, table.except_from)
        every = listed if table.classes or table.classes_from else all_classes(self._case)
        if table.key_from:
            by_voltage = self._classes_mapped(table, figure, self._value(place, "paid_as", figure))
        else:
            by_key = self._classes_of_key(table, figure)
            by_voltage = {"": every if by_key is None else by_key}
        paying = [code for code in every if code not in exempt]
        return {at: payers for at, codes in by_voltage.items() if (payers := [c for c in paying if c in codes])}

    def _classes_of_key(self, table: RateTable, figure: Figure) -> list[str] | None:
        """The classes that pay a figure by its key, or None where the key does not decide who pays."""
        codes, keys = _codes(self._program, figure), payer_keys(self._program, table)
        key = "/".join(codes[each] for each in keys)
        if table.classes_by_key:
            mapped = {compared_key(each): classes for each, classes in table.classes_by_key.items()}
            if compared_key(key) not in mapped:
                raise CaseRefusal(f"The definition's rates do not say which classes pay {figure.step.name}.")
            return self._classes(mapped[compared_key(key)])
        if table.class_key:
            return self._classes([codes[table.class_key]])
        return None if not keys or (table.keys and (table.classes or table.classes_from)) else self._classes([key])

    def _known_keys(self, table: RateTable, by: Sequence[str]) -> list[str]:
        if not self._entered:
            return ["/".join(each) for each in self._run.every(tuple(by))]
        given = (_codes(self._program, figure) for figure in self._result.of(self._program.figures[table.figure]))
        return list(dict.fromkeys("/".join(codes[each] for each in by) for codes in given))

    def _classes_mapped(self, table: RateTable, figure: Figure, paid_as: str | None) -> dict[str, list[str]]:
        parameter, members = self._program.declared.parameters[table.key_from], dict[str, list[str]]()
        by, codes = payer_keys(self._program, table), _codes(self._program, figure)
        key = paid_as or "/".join(codes[each] for each in by)
        known = self._known_keys(table, by)
        allowed = set(map(compared_key, [*known, NO_GROUP]))
        for code in all_classes(self._case):
            for entry in filter(str.strip, self._case.parameters.setting(parameter, code).split(";")):
                voltage, _, given = map(str.strip, entry.rpartition(":"))
                if not paid_as and compared_key(given) not in allowed:
                    message = f"{parameter.title} is {given!r} for {code}. It must be {', '.join(known)} or {NO_GROUP}."
                    raise CaseRefusal(message, parameter=parameter.name)
                if voltage and (table.voltage or table.voltage_key):
                    message = f"{parameter.title} gives a voltage for {code}, but the rate has its own."
                    raise CaseRefusal(message, parameter=parameter.name)
                if compared_key(given) == compared_key(key):
                    members.setdefault(voltage, []).append(code)
        if not members:
            message = f"No service class belongs to {key}. Set {parameter.title} for those that do."
            raise CaseRefusal(message, parameter=parameter.name)
        return members

    def _classes(self, codes: Sequence[str], parameter: str = "") -> list[str]:
        """The utility's own spelling of these classes, and of those that a parameter lists."""
        if parameter:
            codes = [*codes, *self._case.parameters.setting(self._program.declared.parameters[parameter])]
        spellings = {code_key(code): code for code in all_classes(self._case)}
        if unknown := [code for code in codes if code_key(code) not in spellings]:
            message = f"{self._program.declared.title} names {unknown[0]}, which is not one of the service classes."
            raise CaseRefusal(message, setup="classes")
        return [spellings[code_key(code)] for code in codes]

    def _usage(self, place: int, table: RateTable, figure: Figure, payers: list[str], voltage: str) -> Usage:
        codes, quantity = _codes(self._program, figure), quantity_of(self._program, table) or "kwh"
        above, up_to = (self._bound(place, key, figure) for key in ("above_kwh", "up_to_kwh"))
        named = table.tier_classes or table.tier_classes_from
        tiered = self._classes(table.tier_classes, table.tier_classes_from) if named else payers
        words = _USAGE.get(quantity) or f"Of {', '.join(table.of_charges)}"
        window, schedule = self._window(place, table, figure), codes.get(table.schedule_key, "")
        if table.period:
            start, end = window.split("-")
            words = f"kWh {'outside' if table.period == 'off_peak' else 'on'} weekdays {start}:00–{end}:00"
        words += f", {schedule} schedule" if schedule else ""
        words += (f" above {above}" if above else "") + (f" up to {up_to}" if up_to else "")
        words += f" for SC {', '.join(map(bare_class, tiered))}" if named and set(payers) - set(tiered) else ""
        return Usage(
            table.title or words,
            quantity,
            full_service_only=table.customers == "full_service",
            tier_classes=tuple(tiered) if above or up_to else (),
            above_kwh=above.replace(",", ""),
            up_to_kwh=up_to.replace(",", ""),
            schedule=schedule,
            period=table.period,
            window=window,
            zone=codes.get(table.zone_key, table.zone),
            voltage=voltage or codes.get(table.voltage_key, table.voltage),
            of_charges=table.of_charges,
        )

    def _window(self, place: int, table: RateTable, figure: Figure) -> str:
        if table.from_hour is None:
            return table.window
        start = self._run.whole(self._value(place, "from_hour", figure), "a rate's first hour", 0, 23)
        end = self._run.whole(self._value(place, "to_hour", figure), "the hour at which a rate ends", start + 1, 24)
        return f"{start}-{end}"

    def _bound(self, place: int, key: str, figure: Figure) -> str:
        if (bound := self._value(place, key, figure)) is None:
            return ""
        text = readable(bound.value)
        if text.startswith("-") or text.endswith("…"):
            raise CaseRefusal(f"A tier's bound must be a plain number of kWh, but it comes to {text}.")
        return text

    def facts(self) -> Iterator[Fact]:
        for place, table in enumerate(self._program.definition.printed):
            formula = self._program.formulas["printed", place, "formula"]
            title = table.title or self._program.declared.titles()[table.formula.strip()]
            unit = table.unit or str(formula.piece.unit or "")
            heading = title_of(" and ".join(table.by), PrintedTable(formula=table.formula)) or "Class"
            for codes in self._run.where(("printed", place), table.by):
                text = _printed(self._run.value(formula, codes), table.places, unit)
                yield Fact(title, text, "" if unit == RATIO else unit, "/".join(codes), heading, table.formula.strip())


def _printed(value: object, places: int | None, unit: str) -> str:
    """A statement prints no endless decimal: an amount gets cents, and anything else eight places."""
    text = value_text(value)
    if isinstance(value, Expr) and (places is not None or unit == DOLLARS or text.endswith("…")):
        return fixed(value.value, (2 if unit == DOLLARS else 8) if places is None else places, grouped=True)
    return text


def _check_paid_once(rates: Sequence[Rate]) -> None:
    paying: dict[tuple[object, ...], list[Rate]] = {}
    for rate in rates:
        usage = rate.usage
        for code in rate.service_classes:
            alike = paying.setdefault((rate.figure.kind.name, code, usage.window, usage.above_kwh, usage.up_to_kwh), [])
            for other in alike:
                pairs = [(getattr(usage, each), getattr(other.usage, each)) for each in ("zone", "voltage", "schedule")]
                if usage.period == other.usage.period and all(
                    not (a and b) or code_key(a) == code_key(b) for a, b in pairs
                ):
                    names = f"{other.figure.step.name} and {rate.figure.step.name}"
                    raise CaseRefusal(f"Service class {code} would pay both {names}. Mend the definition's rates.")
            alike.append(rate)
