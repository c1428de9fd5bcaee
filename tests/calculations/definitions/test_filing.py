"""Filing terms, rates, examples, and the names under which the portal keeps a definition."""

import json
from datetime import date

import pytest

from calculations import mechanisms
from calculations.cli import main
from calculations.definitions import (
    DefinitionRefusal,
    compile_definition,
    completions,
    definition_case_files,
    lacks,
    preview,
    read_definition,
    run_examples,
)
from calculations.engine.case import Case
from calculations.engine.months import Month
from portal.refusal import Refusal
from tests.definitions import CAPPED, CAPPED_INPUTS, HEAD, FiledRuns, case_for, compiled, figures_of

FLAT = 'steps.rate = { formula = "0.01", unit = "$/kWh", places = 5 }\n'
EXAMPLE = '''
[[examples]]
period = "2025-03"
parameters = { cap = "1000", share = { SC1 = "75%", SC2 = "25%" } }
rows.costs = [{ month = "2025-02", amount = "700" }]
rows.filed = [{ month = "2025-02", figure = "deferred", value = 100 }]
rows.sales = """
    month,class,kwh
    2025-03,SC1,10000
    2025-03,SC2,5000
"""
expect = { amount = "800.00", "rate[SC1]" = "0.06", rate = { SC2 = "0.04000" } }
'''


def published(tables, classes=("1", "2", "3"), **inputs):
    mechanism = compiled(tables, stored=True)
    return mechanism.publish(mechanism.calculate(case_for(mechanism, classes=classes, **inputs)))


def payers(publication):
    return [(rate.figure.text, list(rate.service_classes)) for rate in publication.rates]


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("", [("0.06000", ["1"]), ("0.04000", ["2"])]),
        ('classes_by_key = { SC1 = ["1", "3"], SC2 = [] }', [("0.06000", ["1", "3"])]),
        ('except_classes = "2"', [("0.06000", ["1"])]),
        ('key_from = "group"', [("0.06000", ["3"]), ("0.04000", ["1"])]),
    ],
)
def test_a_keyed_rate_goes_to_its_classes(table, expected):
    tables = (
        f'{CAPPED}parameters.group = {{ kind = "text", by = "service_class" }}\n[[rates]]\nfigure = "rate"\n{table}'
    )
    parameters = CAPPED_INPUTS["parameters"] | {"group": {"1": "SC2", "2": "excluded", "3": "SC1"}}
    assert payers(published(tables, **CAPPED_INPUTS | {"parameters": parameters})) == expected


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ('classes_by_key = { SC1 = "1" }', "which classes pay Rate, SC2"),
        ('classes_by_key = { SC1 = "1", SC2 = "1" }', "class 1 would pay both"),
        ('classes_by_key = { SC1 = "1", SC2 = "9" }', "names 9"),
        ('keys = "SC1"', "Nobody would pay Rate, SC2"),
    ],
)
def test_a_rate_that_nobody_or_somebody_twice_would_pay_is_refused(table, words):
    with pytest.raises(Refusal, match=words):
        published(f'{CAPPED}[[rates]]\nfigure = "rate"\n{table}', **CAPPED_INPUTS)


def test_classes_pay_on_different_units_and_conditions():
    publication = published(f"""{FLAT}
steps.demand = {{ formula = "1.5", unit = "$/kW", places = 2 }}
steps.tax = {{ formula = "2.5% * 100", unit = "%", places = 2 }}
rates = [
  {{ figure = "rate", classes = "1", above_kwh = 1500, customers = "full_service" }},
  {{ figure = "demand", classes = ["2", "3"], on = "contract_kw", voltage = "primary" }},
  {{ figure = "tax", line = "Revenue tax", of_charges = "Rate" }},
]""")
    energy, demand, tax = (rate.usage for rate in publication.rates)
    assert (energy.quantity, energy.above_kwh, energy.tier_classes, energy.full_service_only) == (
        "kwh",
        "1500",
        ("1",),
        True,
    )
    assert (demand.quantity, demand.voltage) == ("contract_kw", "primary")
    assert (tax.quantity, tax.of_charges, publication.rates[2].figure.text) == ("charges", ("Rate",), "2.50")


def test_a_bills_line_is_the_clauses_title_unless_it_is_named():
    lines = [published(FLAT + f'rates = [{{ figure = "rate"{more} }}]').rates[0].line for more in ("", ', line = "A"')]
    assert lines == ["Rider", "A"]


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ('keys.zone = "prices.zone"', "a dataset with a required column zone"),
        ('datasets.a.columns.b = {}\nsteps.c.formula = "LATEST(a.b)"', "a column of dates or months"),
        ('steps.c.formula = "GIVEN(FILED(1))"', "GIVEN is written like"),
        ("filing = { lasts = 2, until = 3 }", "either lasts or until"),
        ('rates = [{ figure = "rate", period = "on_peak", from_hour = "7" }]', "both from_hour and to_hour"),
        ("rates = [{ figure = 'rate', paid_as = '\"homes\"' }]", "Give key_from too"),
    ],
)
def test_a_table_that_cannot_be_followed_is_refused(tables, cause):
    with pytest.raises(DefinitionRefusal, match=cause):
        compiled(FLAT + tables)


def test_parts_are_printed_and_must_add_up():
    tables = """
steps.a = { formula = "0.014", unit = "$/kWh", places = 2 }
steps.b = { formula = "0.024", unit = "$/kWh", places = 2 }
steps.rate = { formula = "%s", unit = "$/kWh", places = 2 }
rates = [{ figure = "rate", parts = ["a", "b"] }]
printed = [{ title = "Costs of", formula = "M-1" }, { formula = "a" }, { title = "Third", formula = "1/3", places = 3 }]
"""
    publication = published(tables % "a + b")
    assert publication.rates[0].parts == [("A", "0.01"), ("B", "0.02")]
    assert [fact[:2] for fact in publication.facts] == [
        ("Costs of", "February 2025"),
        ("A", "0.01"),
        ("Third", "0.333"),
    ]
    with pytest.raises(Refusal, match="do not add up to 0.04"):
        published(tables % "0.038")


@pytest.mark.parametrize(
    ("tables", "path"),
    [
        (
            'steps.r = { formula = "1", unit = "$/MWh", places = 2 }\nrates = [{ figure = "r", on = "kwh" }]',
            "rates.1.on",
        ),
        (
            'steps.r = { formula = "2%", unit = "%", places = 2 }\nrates = [{ figure = "r", of_charges = "x" }]',
            "rates.1.figure",
        ),
        (FLAT + 'rates = [{ figure = "rat" }]', "rates.1.figure"),
        (FLAT + 'rates = [{ figure = "rate", window = "7-23" }]', "rates.1.window"),
        (FLAT + "filing.months = [13]", "filing.months"),
        (FLAT + 'filing = { shares = "supply", notice_days = 5 }', "filing.notice_days"),
        (FLAT + 'filing.shares = "suply"', "filing.shares"),
        (FLAT + "parameters.nothing.shared = true", "parameters.nothing.shared"),
        (FLAT + "datasets.power_costs = { shared = true, columns.amont = {} }", "datasets.power_costs"),
    ],
)
def test_faults_in_the_further_tables_are_named(tables, path):
    with pytest.raises(DefinitionRefusal, match=f"^{path}: "):
        compiled(tables, stored=True)


def test_filing_terms():
    yearly = compiled(FLAT + 'filing = { months = [1, 7], series = "RAM", notice_days = 3, notice_in = "business" }')
    assert yearly.term(Case(Month(2025, 7))) == (date(2025, 7, 1), date(2025, 12, 31))
    assert (yearly.filing.series, yearly.filing.fixed_notice, yearly.filing.business_days) == ("RAM", 3, True)
    with pytest.raises(Refusal, match="January or July"):
        yearly.check_period(Month(2025, 8))
    batched = compiled(FLAT + 'filing = { lasts = 2, billed_by = "batch" }')
    batches = {(Month(2025, 7), 8): date(2025, 7, 10), (Month(2025, 9), 8): date(2025, 9, 11)}
    assert batched.term(Case(Month(2025, 7), batches=batches)) == (date(2025, 7, 10), date(2025, 9, 10))
    assert compiled(FLAT + 'filing.shares = "supply"', stored=True).filing is mechanisms.get("supply").filing


def test_examples_pass_or_say_what_differs():
    (outcome,) = run_examples(read_definition(HEAD + CAPPED + EXAMPLE))
    assert outcome.passed and len(outcome.expectations) == 3
    (outcome,) = run_examples(read_definition(HEAD + CAPPED + EXAMPLE.replace('"0.06"', '"0.061"')))
    assert outcome.problem == "rate[SC1] is 0.06000, not 0.061."
    (outcome,) = run_examples(read_definition(HEAD + CAPPED + EXAMPLE.replace("cap =", "capp =")))
    assert "The nearest is cap" in outcome.problem


def test_what_it_lacks_before_approval():
    assert [fault.path[0] for fault in lacks(read_definition(HEAD + CAPPED))] == ["leaf", "filing", "rates", "examples"]
    whole = HEAD + CAPPED + 'leaf = { schedule = "PSC 1", number = "21" }\nfiling = {}\nrates = [{ figure = "rate" }]'
    assert lacks(read_definition(whole + EXAMPLE)) == []
    (fault,) = lacks(read_definition(whole + EXAMPLE.partition(', "rate[')[0] + " }"))
    assert "what rate should come to" in fault.message


def test_a_filing_takes_the_place_of_an_entered_row_and_the_folder_replays(tmp_path, capsys):
    mechanism = compiled(CAPPED, stored=True)
    assert [each.name for each in mechanism.datasets] == ["rider__costs", "rider__sales", "rider__filed"]
    history = FiledRuns(
        ("rider", "2025-02", {("deferred", ""): "50.00"}), ("rider", "2025-02", {("deferred", ""): "200.00"})
    )
    case = mechanism.carry(case_for(mechanism, **CAPPED_INPUTS), history)
    result = mechanism.calculate(case)
    assert figures_of(result)["amount"] == "900.00"
    assert "but 200.00 is used" in result.warnings[0]
    for name, content in definition_case_files(mechanism, case).items():
        (tmp_path / name).write_bytes(content)
    assert main(["rider", "2025-03", str(tmp_path), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["figures"] == result.as_json()["figures"]


def test_another_mechanisms_filed_figure_goes_by_the_current_key():
    mechanism = compiled("""keys.group = "share"
parameters.share.by = "group"
steps.x = { formula = "FILED(clean_energy.cost[M-3]) + FILED(mpc.total[M-3])", by = "group", places = 0 }""")
    history = FiledRuns(
        ("clean-energy", "2024-12", {("cost", "a"): "5", ("cost", "b"): "7"}),
        ("mpc", "2024-12", {("total", ""): "100"}),
    )
    case = mechanism.carry(case_for(mechanism, parameters={"share": {"A": "1", "B": "1"}}), history)
    assert figures_of(mechanism.calculate(case)) == {"x[A]": "105", "x[B]": "107"}


def test_it_shares_on_purpose_or_continues_a_built_in():
    ppac, first = mechanisms.get("ppac"), compiled(CAPPED, stored=True)
    text = (
        'format = 1\nname = "second"\n' + FLAT + "parameters.cap.shared = true\nparameters.factor_of_adjustment = {}\n"
    )
    second = compile_definition(read_definition(text), stored=True, among=[ppac, first])
    assert [each.name for each in second.parameters] == ["rider__cap", "second__factor_of_adjustment"]
    own = compiled(
        f"""continues = "ppac"\n{FLAT}
parameters.extra = {{}}
parameters.tier_class.kind = "codes"
parameters.winter_months = {{ kind = "months", default = "11 12 1 2 3 4" }}
parameters.average_cost_places = {{ optional = true, default = "none" }}
datasets.power_costs.columns.amount = {{}}""",
        stored=True,
    )
    assert (own.name, own.filing, own.datasets) == ("ppac", ppac.filing, ppac.datasets[:1])
    assert [each.name for each in own.parameters if each not in ppac.parameters] == ["ppac__extra"]


def test_a_preview_needs_only_its_own_formulas_to_be_sound():
    case = case_for(compiled(CAPPED), **CAPPED_INPUTS)
    draft = read_definition(HEAD + CAPPED + 'steps.broken.formula = "1 +"')
    assert preview(draft, case, "rate") == ({"SC1": "0.06000", "SC2": "0.04000"}, "$/kWh", [])
    assert preview(draft, case, "due / sales.kwh")[:2] == ({"": "0.0533333333…"}, "$/kWh")
    with pytest.raises(DefinitionRefusal) as raised:
        preview(draft, case, "1 + cpa")
    assert raised.value.faults[0][1:] == ("Nothing is named cpa. The nearest is cap.", 5)
    with pytest.raises(DefinitionRefusal, match="steps.broken"):
        preview(draft, case, "broken * 2")
    assert {"rate", "cap", "sales.kwh", "FILED("} <= {each.text for each in completions(draft)}
