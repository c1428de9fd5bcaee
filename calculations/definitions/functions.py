"""The operators and functions of formulas: what each takes, and the nodes that it gives."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from calculations.definitions import limits
from calculations.definitions.pieces import LIST, MONTH, NUMBER, TEXT
from calculations.engine.branching import COMPARISONS, Comparison, Connective, Settled
from calculations.engine.expressions import (
    Expr,
    Greatest,
    Least,
    Magnitude,
    Negative,
    Operation,
    Power,
    Rounded,
    divisor,
)
from calculations.engine.holidays import holiday_dates
from calculations.engine.hours import hours_of, in_window
from calculations.engine.months import Month
from calculations.engine.notation import PROSE
from calculations.engine.numbers import readable
from calculations.engine.refusals import CaseRefusal
from calculations.engine.units import HOURS, MONTHS
from calculations.mechanisms.common.market import TARIFF_HOLIDAYS
from portal.codes import code_key

if TYPE_CHECKING:
    from calculations.definitions.evaluation import Evaluator

Work = Callable[..., Any]
ANY = "any"


def arithmetic(symbol: str) -> Work:
    if symbol == "/":
        return lambda run, month, left, right: run.sized(Operation("/", left, _divisor(run, right)))
    return lambda run, month, left, right: run.sized(Operation(symbol, left, right))


def _divisor(run: Evaluator, quantity: Expr) -> Expr:
    """The engine's own refusal of a divisor, with the formula that it is in."""
    if quantity.value.numerator > 0:
        return quantity
    try:
        return divisor(quantity, "" if quantity.name else "the divisor")
    except CaseRefusal as cause:
        raise CaseRefusal(str(run.refusal(str(cause))), dataset=cause.dataset, parameter=cause.parameter) from None


def negative(run: Evaluator, month: Month, operand: Expr) -> Expr:
    return Negative(operand)


def moving(sign: int) -> Work:
    most = limits.REACH_MONTHS
    return lambda run, month, start, count: run.moved(start, sign * run.whole(count, "a count of months", -most, most))


def comparing(symbol: str, kind: str) -> Work:
    holds, sign = COMPARISONS[symbol], PROSE.symbols[symbol]
    if kind == TEXT:
        return lambda run, month, a, b: Settled(f"“{a}”{sign}“{b}”", holds(code_key(a), code_key(b)))
    if kind == MONTH:
        return lambda run, month, a, b: Settled(f"{a.label}{sign}{b.label}", holds(a, b))
    return lambda run, month, left, right: Comparison(symbol, left, right)


def _spread(run: Evaluator, name: str, arguments: tuple[Expr | list[Expr], ...]) -> list[Expr]:
    if name != "SUM" and any(isinstance(each, list) and not each for each in arguments):
        raise run.refusal(f"{name} has an empty window: its last month is before its first.")
    return [value for each in arguments for value in (each if isinstance(each, list) else [each])]


def _average(run: Evaluator, month: Month, *arguments: Expr | list[Expr]) -> Expr:
    values = _spread(run, "AVERAGE", arguments)
    return run.added(values) / len(values)


def _round(run: Evaluator, month: Month, value: Expr, places: Expr) -> Expr:
    return Rounded(value, run.whole(places, "the places of ROUND", -limits.PLACES, limits.PLACES))


def _power(run: Evaluator, month: Month, base: Expr, exponent: Expr) -> Expr:
    times = run.whole(exponent, "the exponent of POWER", -limits.EXPONENT, limits.EXPONENT)
    if times < 0 and not base.value:
        _divisor(run, base)
    run.spend_digits(abs(times) * (max(abs(base.value.numerator), base.value.denominator).bit_length() - 1))
    return run.sized(Power(base, exponent))


def _last(run: Evaluator, month: Month, number: Expr, start: Month | None = None) -> Month:
    start = start or month
    return run.moved(start, -((start.number - run.whole(number, "the month of LAST", 1, 12)) % 12))


def _next(run: Evaluator, month: Month, number: Expr, start: Month | None = None) -> Month:
    start = start or month
    return run.moved(start, (run.whole(number, "the month of NEXT", 1, 12) - start.number) % 12)


def _month_of(run: Evaluator, month: Month, year: Expr, number: Expr) -> Month:
    return Month(run.whole(year, "the year", 1900, 2199), run.whole(number, "the month", 1, 12))


def _month(run: Evaluator, month: Month, other: Month | None = None) -> Expr:
    return run.calendar(f"Month number of {other or month}", lambda: (other or month).number)


def _year(run: Evaluator, month: Month, other: Month | None = None) -> Expr:
    return run.calendar(f"Year of {other or month}", lambda: (other or month).year)


def _months(run: Evaluator, month: Month, first: Month, last: Month) -> Expr:
    return run.calendar(f"Months from {first} through {last}", lambda: max(last.since(first) + 1, 0), MONTHS)


def _days(run: Evaluator, month: Month, other: Month | None = None) -> Expr:
    return run.calendar(f"Days in {other or month}", lambda: (other or month).last_day.day, "days")


def _hours(run: Evaluator, month: Month, *window: Expr) -> Expr:
    if not window:
        return run.calendar(f"Hours in {month}", lambda: len(hours_of(month)), HOURS)
    start = run.whole(window[0], "the first hour of HOURS", 0, 23)
    end = run.whole(window[1], "the last hour of HOURS", start + 1, 24)

    def count() -> int:
        holidays = holiday_dates(run.case.parameters.setting(TARIFF_HOLIDAYS, month=month), month.year)
        run.spend(len(hours_of(month)))
        return sum(in_window(hour, start, end, holidays) for hour in hours_of(month))

    return run.calendar(f"Hours in the window {start}–{end} of {month}", count, HOURS)


def _is_in(run: Evaluator, month: Month, value: Expr | str, listed: tuple[object, ...]) -> Expr:
    text = value if isinstance(value, str) else readable(value.value)
    holds = code_key(text) in [code_key(str(each)) for each in listed]
    return Settled(f"{text} in ({', '.join(map(str, listed))})", holds)


class Function(NamedTuple):
    """A function that a formula may call.

    `takes` lists the kinds of its arguments; with `repeats`, any number of the one kind. `unit` is that of its result,
    or None where it is its arguments' own. One with no `work` is checked by itself.
    """

    usage: str
    help: str
    takes: tuple[tuple[str, ...], ...] = ((NUMBER,),)
    work: Work | None = None
    gives: str = NUMBER
    unit: str | None = ""
    repeats: bool = False
    windows: bool = False


def _gathering(name: str, help: str, work: Work) -> Function:
    return Function(f"{name}(a, b, x[M-12:M-1])", help, work=work, unit=None, repeats=True, windows=True)


def _connective(word: str, usage: str, help: str) -> Function:
    return Function(usage, help, work=lambda run, month, *all_of: Connective(word, all_of), repeats=word != "NOT")


_TWO, _A_MONTH, _FROM = ((NUMBER, NUMBER),), ((), (MONTH,)), ((NUMBER,), (NUMBER, MONTH))
FUNCTIONS = {
    "SUM": _gathering("SUM", "Adds up.", lambda run, month, *all_of: run.added(_spread(run, "SUM", all_of))),
    "AVERAGE": _gathering("AVERAGE", "The plain average.", _average),
    "MIN": _gathering("MIN", "The least.", lambda run, month, *all_of: Least(*_spread(run, "MIN", all_of))),
    "MAX": _gathering("MAX", "The greatest.", lambda run, month, *all_of: Greatest(*_spread(run, "MAX", all_of))),
    "ABS": Function("ABS(x)", "x without its sign.", work=lambda run, month, value: Magnitude(value), unit=None),
    "ROUND": Function("ROUND(x, places)", "Rounds, with ties away from zero.", _TWO, _round, unit=None),
    "POWER": Function("POWER(x, whole)", "x to a whole power.", _TWO, _power, unit=None),
    "IF": Function("IF(condition, a, b)", "a where the condition holds, and otherwise b.", ((NUMBER, ANY, ANY),)),
    "AND": _connective("AND", "AND(a, b)", "Whether all of the conditions hold."),
    "OR": _connective("OR", "OR(a, b)", "Whether any of the conditions holds."),
    "NOT": _connective("NOT", "NOT(a)", "Whether the condition does not hold."),
    "IN": Function("IN(x, list)", "Whether a parameter's list has x.", ((NUMBER, LIST), (TEXT, LIST)), _is_in),
    "GIVEN": Function("GIVEN(dataset.column)", "Whether a column, a parameter or a FILED figure has a value."),
    "REPEATS": Function("REPEATS(dataset.column)", "Whether two rows hold the same value, other than zero."),
    "EARLIEST": Function("EARLIEST(dataset.column)", "The month of the column's earliest date.", gives=MONTH),
    "LATEST": Function("LATEST(dataset.column)", "The month of the column's latest date.", gives=MONTH),
    "TOTAL": Function("TOTAL(formula, key)", "The formula added up over every code of the key."),
    "FILED": Function("FILED(figure[M-1])", "The figure as it was filed for that period."),
    "LAST": Function("LAST(5)", "The latest such month at or before M.", _FROM, _last, MONTH),
    "NEXT": Function("NEXT(4)", "The first such month at or after M.", _FROM, _next, MONTH),
    "MONTH_OF": Function("MONTH_OF(2025, 7)", "That month of that year.", _TWO, _month_of, MONTH),
    "MONTH": Function("MONTH(M)", "The month's number, from 1 to 12.", _A_MONTH, _month),
    "YEAR": Function("YEAR(M)", "The month's year.", _A_MONTH, _year),
    "MONTHS": Function("MONTHS(a, b)", "The number of months from a through b.", ((MONTH, MONTH),), _months),
    "DAYS": Function("DAYS()", "The days in M.", _A_MONTH, _days, unit="days"),
    "HOURS": Function("HOURS(7, 23)", "M's hours, or those in a weekday window.", ((), *_TWO), _hours, unit=HOURS),
}
