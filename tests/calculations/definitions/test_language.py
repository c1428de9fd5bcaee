"""What formulas mean, and what is refused."""

import re
from pathlib import Path

import pytest

from calculations.definitions import DefinitionRefusal, lacks, limits, read_definition
from calculations.definitions.functions import FUNCTIONS
from calculations.engine.months import Month, months_text
from calculations.engine.parameters import Parameters
from portal.refusal import Refusal
from tests.definitions import HEAD, calculated, case_for, compiled, figures_of

TABLES = """
keys.class = "share"
parameters.share.by = "class"
parameters.base = { unit = "$/kWh" }
parameters.lag.default = "2"
parameters.cap.optional = true
parameters.winter = { kind = "months", default = "12 1 2 3" }
parameters.billed_per = { kind = "text", choices = ["kWh", "kW"], by = "class", default = "kWh" }
datasets.extra = { optional = true, columns.amount = { unit = "$" } }
datasets.sales.columns = { class = { kind = "code" }, kwh = { unit = "kWh" } }
datasets.costs.columns = { source.kind = "code", amount.unit = "$", kwh = { unit = "kWh", optional = true } }
steps.doubled = { formula = "costs.amount * 2", unit = "$" }
steps.third = { formula = "1 / 3", places = 2, when = "1 = 0" }
steps.portion = { formula = "share * 10", by = "class" }
"""
INPUTS = {
    "parameters": {"share": {"SC1": "0.75", "SC2": "0.25"}, "base": {"2020-01-01": "0.02", "2025-02-02": "0.03"}},
    "costs": "month,source,amount,kwh\n2025-01,base,10,\n2025-02,base,20,100\n2025-02,peak,5,\n2025-03,base,40,200",
    "sales": "month,class,kwh\n2025-01,SC1,1\n2025-01,SC9,1\n2025-02,SC1,7\n2025-03,sc 1,30\n2025-03,SC2,12",
}


def with_step(formula, more=""):
    return f"{TABLES}[steps.x]\nformula = '{formula}'\nplaces = 3\n{more}"


def value_of(formula):
    return figures_of(calculated(with_step(formula), **INPUTS))["x"]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("=2 + 3 * -4 / 8 - 1.5%", "0.485"),
        ("10 - 3 - 2", "5.000"),
        ("round(-2.5, 0) + ROUND(1250, -2)", "1297.000"),
        ("POWER(1.1, 2) + POWER(2, -2)", "1.460"),
        ("base + base[M-1]", "0.050"),
        ("costs.amount[M-lag]", "10.000"),
        ("costs.kwh[M-2] + extra.amount", "0.000"),
        ('costs.amount[M-1, source = "Peak"] + costs.amount[source = "peak"]', "5.000"),
        ("SUM(doubled[M-2:M-1], 1) + SUM(doubled[M:M-1])", "71.000"),
        ("AVERAGE(costs.amount[M-2:M]) + MIN(costs.amount[M-2:M]) + MAX(costs.amount[M-2:M-1], 3)", "60.000"),
        ("third * 3", "0.990"),
        ('sales.kwh + portion[class = "2"]', "44.500"),
        ("TOTAL(sales.kwh * share, class)", "25.500"),
        ('TOTAL(IF(AND(class = "SC 2", billed_per = "kwh"), portion, 0), class)', "2.500"),
        ("MONTHS(LAST(5), M) * 100 + MONTHS(M, NEXT(4)) * 10 + MONTHS(LAST(3), NEXT(3))", "1121.000"),
        ("MONTH(M-3) + YEAR() + DAYS(M-1)", "2065.000"),
        ("HOURS()", "743.000"),
        ("HOURS(7, 23)", "336.000"),  # 21 weekdays
        ("IF(M >= MONTH_OF(2025, 3), 1, costs.amount[M-9])", "1.000"),
        ("IF(OR(NOT(IN(MONTH(M), winter)), GIVEN(cap), GIVEN(costs.kwh[M-2])), 1 / 0, 2)", "2.000"),
    ],
)
def test_meanings(formula, expected):
    assert value_of(formula) == expected


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("costs.amount[M-3]", "costs has no rows for 2024-12"),
        ("TOTAL(sales.kwh[M-1], class)", "sales has no row for 2025-02, class SC2"),
        ("sales.kwh[M-2]", "unknown class: 'SC9'"),
        ('portion[class = "SC9"]', "there is no class 'SC9'"),
        ("1 / (0 - costs.amount)", "X (x), 2025-03: the divisor comes to -40"),
        ("MAX(costs.amount[M:M-1])", "empty window"),
        ("FILED(x[M-1])", "filed has no row for 2025-02, figure x"),
        ("cap", "parameter cap"),
        ("costs.amount[M-base]", "base is 0.03"),
        ("POWER(2, 0.5)", "whole number"),
        ("POWER(2, 1201)", "limit of 1,200"),
        ("POWER(10, 61)", "limit of 60 digits"),
        ("POWER(POWER(1.0001, 1200), 1200)", "limit of 20,000 digits"),
        ("SUM(base[M-lag*400:M])", "limit of 600 months"),
        ("TOTAL(" * 25 + "1" + ", class)" * 25, "limit of 2,000,000 nodes"),
    ],
)
def test_refusals_of_a_run(formula, words):
    with pytest.raises(Refusal, match=re.escape(words)):
        value_of(formula)


@pytest.mark.parametrize(
    ("formula", "column", "words"),
    [
        ("1 + dubled", 5, "The nearest is doubled"),
        ("costs.amont", 1, "The nearest is amount"),
        ("2 * AVG(1)", 5, "The nearest is AVERAGE"),
        ("(1 + 2", 7, "closing )"),
        ("1 + * 2", 5, "Put a number"),
        ("2 ^ 3", 3, "POWER"),
        ("MAX(1,000, 2)", 7, "without commas"),
        ("1 < 2 < 3", 7, "AND"),
        ("IF(1, 2)", 1, "IF(condition, a, b)"),
        ("1 + share", 5, "TOTAL(share, class)"),
        ("doubled[M-2:M]", 1, "SUM, AVERAGE"),
        ("doubled[3]", 9, "a month is needed"),
        ("M - LAST(5)", 3, "MONTHS(a, b)"),
        ("FILED(doubled[M-1])", 7, "no places"),
        ("costs.source", 1, "no numbers"),
        ("__import__(1)", 1, "cannot hold"),
        ("x[M-1] + 1", None, "x → x"),
        ("-" * 200 + "1", 101, "too deep"),
    ],
)
def test_faults_point_at_the_place(formula, column, words):
    with pytest.raises(DefinitionRefusal) as raised:
        compiled(with_step(formula))
    (fault,) = raised.value.faults
    assert (fault.path, fault.column) == (("steps", "x", "formula"), column)
    assert words in fault.message


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('name = "a"', "format = 1"),
        ('format = 1\nname = "ppac"', "cannot be taken"),
        (HEAD + "[steps", "not valid TOML"),
        (
            HEAD + 'steps.a = { formula = "1", place = 2 }',
            "steps.a.place: There is no key named 'place' here. The nearest is places",
        ),
        (HEAD + "steps.a.places = 2", "formula is required"),
        (HEAD + "parameters.a.default = 0.1", "in quotes"),
        (HEAD + 'parameters.a = {}\nsteps.a.formula = "1"', "must be distinct"),
        (HEAD + 'steps.a = { formula = "1", by = "class" }', "no key 'class'"),
        (HEAD + 'accounts.a.interest = "a.closing * 1%"', "accounts.a.interest: It rests on itself"),
        (HEAD + "x = " + "[" * 5000, "too deeply"),
        (HEAD + "#" * limits.CHARACTERS, "too long"),
    ],
    ids=lambda value: value[-30:],
)
def test_faults_of_the_file(text, words):
    assert words in str(lacks_or_refusal(text))


def lacks_or_refusal(text):
    try:
        return lacks(read_definition(text))[0]
    except DefinitionRefusal as refusal:
        return refusal


@pytest.mark.parametrize(
    ("formula", "unit", "warning"),
    [
        ("costs.amount / costs.kwh - base + 0.01", "$/kWh", None),
        ("base * 1000", "$/MWh", None),
        ("base * HOURS()", "$/kW-month", None),
        ("base", "$/MWh", "gives $/kWh, but the unit is $/MWh"),
        ("costs.amount * costs.kwh", "$/kWh", "gives $·kWh"),
        ("costs.amount + costs.kwh", "$", "The units differ: $ and kWh"),
    ],
)
def test_units(formula, unit, warning):
    warnings = calculated(with_step(formula, f'unit = "{unit}"'), **INPUTS).warnings
    assert [warning in each for each in warnings] == ([True] if warning else [])


def test_checks_warn_or_refuse_by_key():
    check = '[[checks]]\nwhen = "sales.kwh < 20"\nby = "class"\nmessage = "Sales are low."\n'
    assert calculated(TABLES + check, **INPUTS).warnings == ["Sales are low. (SC2)"]
    with pytest.raises(Refusal, match="Sales are low"):
        calculated(TABLES + check + "refuse = true", **INPUTS)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("SUM(doubled[M-lag-1:M-lag]) + extra.amount", ["extra? 2025-03", "costs 2024-12 to 2025-01"]),
        ("IF(MONTH(M) = 3, costs.amount, sales.kwh[M+1])", ["sales? 2025-04", "costs 2025-03"]),
        ("IF(sales.kwh > 0, costs.amount, FILED(x[M-1]))", ["sales 2025-03", "costs? 2025-03", "filed? 2025-02"]),
        ("costs.amount[M-extra.amount]", ["extra? 2025-03", "costs any"]),
    ],
)
def test_needs_follow_from_the_formulas(formula, expected):
    period = Month(2025, 3)
    needs = compiled(with_step(formula)).needs(period, Parameters([], period))
    assert [
        f"{n.dataset.name}{'?' * n.optional} {months_text(n.months) if n.months else 'any'}" for n in needs
    ] == expected


def test_a_long_chain_of_steps_does_not_go_deep():
    chain = "".join(f'steps.s{n}.formula = "{"-(" * 40}s{n + 1} + 1{")" * 40}"\n' for n in range(300))
    mechanism = compiled(f'{chain}steps.s300.formula = "0"\nsteps.x = {{ formula = "s0", places = 0 }}')
    assert figures_of(mechanism.calculate(case_for(mechanism))) == {"x": "300"}


def test_the_reference_page_has_a_sound_example_and_every_function_and_limit():
    page = (Path(__file__).parents[3] / "docs" / "language.md").read_text(encoding="utf-8")
    assert lacks(read_definition(page.split("```toml")[1].split("```")[0])) == []
    assert [name for name in FUNCTIONS if f"`{name}" not in page] == []
    stated = re.findall(r"\d+(?:,\d+)*", page.partition("## Limits")[2])
    assert {f"{value:,}" for name, value in vars(limits).items() if name.isupper()} <= set(stated)
