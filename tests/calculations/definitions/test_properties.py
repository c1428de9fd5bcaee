"""Random formulas against plain fractions, and random text against the promise of a definition or a refusal."""

import math
import operator
import random
import re
from fractions import Fraction

from calculations.definitions import compile_definition, read_definition
from calculations.engine.case import Case
from calculations.engine.explanation import explain
from calculations.engine.refusals import CaseRefusal
from portal.refusal import Refusal
from tests.definitions import CAPPED, CAPPED_INPUTS, HEAD, case_for, compiled

TABLES = "parameters.p = {}\ndatasets.d.columns.n = {}\n"
P, BY_LAG = Fraction("1.25"), [Fraction(text) for text in ("3", "-0.5", "7.125", "0")]
COMPARE = {
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
GATHER = {"SUM": sum, "MIN": min, "MAX": max, "AVERAGE": lambda values: sum(values) / len(values)}


def rounded(value, places):
    scale = Fraction(10) ** places
    return (1 if value > 0 else -1) * math.floor(abs(value) * scale + Fraction(1, 2)) / scale


def of(work, *values):
    """None stands for a refusal, and spreads."""
    return None if None in values else work(*values)


def formula(chance, depth):
    """Its text, its value, and how tightly it binds, so that only needed brackets are written."""
    pick = chance.randrange(11) if depth else chance.randrange(3)
    if pick == 0:
        text = chance.choice(["0", "2", "0.5", "12", ".125", "1.5%"])
        return text, Fraction(text.rstrip("%")) / (100 if "%" in text else 1), 3
    if pick == 1:
        return "p", P, 3
    if pick == 2:
        lag = chance.randrange(5)
        return f"d.n[M-{lag}]", (BY_LAG + [None])[lag], 3
    (a, x, left), (b, y, right) = formula(chance, depth - 1), formula(chance, depth - 1)
    if pick <= 5:
        symbol = chance.choice("+-*/")
        binding = 1 if symbol in "+-" else 2
        works = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": lambda x, y: x / y if y > 0 else None}
        text = f"{a if left >= binding else f'({a})'} {symbol} {b if right > binding else f'({b})'}"
        return text, of(works[symbol], x, y), binding
    if pick == 6:
        name, lag = chance.choice(list(GATHER)), chance.randrange(4)
        return (
            f"{name}({a}, d.n[M-{lag}:M], {b})",
            of(lambda *all_of: GATHER[name](all_of), x, *BY_LAG[: lag + 1], y),
            3,
        )
    if pick == 7:
        places = chance.randrange(-1, 3)
        return f"ROUND({a}, {places})", of(lambda x: rounded(x, places), x), 3
    if pick == 8:
        options = [(f"ABS({a})", abs), (f"-({a})", operator.neg), (f"POWER({a}, 2)", lambda x: x * x)]
        text, work = chance.choice(options)
        return text, of(work, x), 3
    symbol, (c, z, _) = chance.choice(list(COMPARE)), formula(chance, depth - 1)
    test, holds = f"{a} {symbol} {b}", of(COMPARE[symbol], x, y)
    if pick == 10:
        word, joined = chance.choice([("AND", all), ("OR", any)])
        test, holds = f"{word}({test}, NOT({c} > 1))", of(lambda holds, z: joined([holds, not z > 1]), holds, z)
    other, w, _ = formula(chance, depth - 1)
    return f"IF({test}, {c}, {other})", None if holds is None else z if holds else w, 3


def test_random_formulas_agree_with_plain_fractions():
    chance, refused = random.Random(12), 0
    case = case_for(
        compiled(TABLES), parameters={"p": "1.25"}, d="month,n\n2025-03,3\n2025-02,-0.5\n2025-01,7.125\n2024-12,0"
    )
    for _ in range(300):
        text, value, _ = formula(chance, 4)
        try:
            result = compiled(
                f'{TABLES}steps.y.formula = "{text}"\nsteps.x = {{ formula = "y", places = 4 }}'
            ).calculate(case)
        except CaseRefusal:
            assert value is None, text
            refused += 1
        else:
            assert (result.step("Y").value, result.figures[0].step.value) == (value, rounded(value, 4)), text
            assert explain(result)["figures"]
    assert 15 < refused < 150


SEED = (
    HEAD
    + CAPPED
    + """accounts.fund = { by = "class", owed = "SUM(costs.amount[LAST(2):M-1])", interest = "ROUND(fund.owed, 1)" }
steps.z = { formula = 'TOTAL(fund.interest, class) + POWER(HOURS(7, 23), 2) + share[class = 1]', places = "MONTH(M)" }
checks = [{ when = "GIVEN(costs.amount)", message = "Early." }]
leaf = { schedule = "PSC 1", number = "2", effective = 2020-01-01 }
filing = { months = [3], lasts = 2, notice_days = 3 }
rates = [{ figure = "rate", parts = ["rate"], above_kwh = "cap", classes_by_key = { SC1 = "1", SC2 = "2" } }]
printed = [{ formula = "due", by = "class" }]
"""
)
ODD = [
    "",
    "0",
    "-1",
    "1e9",
    "9" * 50,
    '""',
    "[]",
    "{}",
    "true",
    "M",
    "(",
    ")",
    "[",
    "]",
    ",",
    ":",
    ".",
    "%",
    "é",
    "\x00",
    "\n",
]


def fuzzed(rounds, seed):
    """How many mangled definitions were refused, and how many gave a statement. Anything else raises."""
    chance, words = random.Random(seed), re.findall(r"\w+|\W", SEED)
    pools = [[word for word in words if word.isidentifier()], ODD, re.findall(r'"[^"\n]*"', SEED)]
    given, outcomes = case_for(compiled(CAPPED), **CAPPED_INPUTS), [0, 0]
    for _ in range(rounds):
        pool = chance.choice(pools)
        spot = chance.choice(list(re.finditer(r'"[^"\n]*"' if pool is pools[2] else r"\w+|[^\w\s]", SEED)))
        try:
            text = SEED[: spot.start()] + chance.choice(pool) + SEED[spot.end() :]
            mechanism = compile_definition(read_definition(text))
            tables = [table for table in given.tables.values() if table.dataset in mechanism.datasets]
            case = Case(given.period, tables, given.parameters.rows, service_classes=["1", "2"])
            mechanism.needs(case.period, case.parameters)
            result = mechanism.calculate(case)
            assert explain(result) and mechanism.publish(result).as_json() and mechanism.term(case)
            outcomes[1] += 1
        except Refusal:
            outcomes[0] += 1
    return outcomes


def test_any_text_gives_a_definition_or_a_refusal():
    refused, published = fuzzed(800, seed=12)
    assert refused > 500 and published > 15
