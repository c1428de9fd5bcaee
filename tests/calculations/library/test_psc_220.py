"""The library's PSC 220 rules in the portal, filed on the inputs of their worked examples."""

import re
import subprocess
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path

import pytest

from calculations.definitions import compile_definition, example_case, library, stored_name
from calculations.definitions.table_checks import SERVICE_CLASS
from calculations.engine.months import Month
from calculations.engine.refusals import CaseRefusal
from filings.statements.due import tasks
from portal import clock
from tests.cases import parameter_rows
from tests.own_clauses import adopt, upload
from tests.tariff_setup import set_up_mechanism

STATEMENTS = Path(__file__).resolve().parents[4] / "shared" / "statements"


def definition_of(rule):
    return library.entries()[f"rule-{rule}"].definition


def take_up(office, rule, values=(), classes=()):
    """Adopts a rule with its last example's own parameters, and uploads that example's rows."""
    definition = definition_of(rule)
    example, given = definition.examples[-1], {}
    for name, value in example.parameters.items():
        if not definition.parameters[name].shared:
            given |= {name: value} if isinstance(value, str) else {f"{name}[{k}]": v for k, v in value.items()}
    adopt(office, definition.text, example.period, given | dict(values), classes)
    for name, rows in example.rows.items():
        owner = getattr(definition.datasets.get(name), "shared", "") or definition.name
        stored = name if owner == "supply" else stored_name(owner, name)
        upload(office, stored, *rows.splitlines())


def quote(token_client, month, **bill):
    month = Month.parse(month)
    days = {"start": month.first_day, "end": month.last_day}
    return token_client().get("/api/v1/utilities/riverton/quote/", days | bill).json()


def lines_of(quoted):
    lines = {}
    for line in quoted["lines"]:
        lines[line["line"]] = lines.get(line["line"], 0) + Decimal(line["amount"])
    return {line: str(amount) for line, amount in lines.items()}


def test_the_supply_statement_holds_what_rule_46_4_names(office, token_client):
    values = {"class_kind[3A]": "hourly", "loss_factor[secondary]": "1.1", "unaccounted_energy_factor": "1%"}
    set_up_mechanism(office.utility, "supply", values | {"tax_rate": "0"}, classes=("1", "2D", "3A"), preset=False)
    with clock.set_to(date(2026, 2, 20)):
        take_up(office, "46-1-1")
        take_up(office, "46-2", {"residential_classes": "1"})
        take_up(office, "46-3", {"mass_market_classes": "1", "hourly_classes": "3A"})
        filing = office.finish("supply", "2026-03")
    assert {run.mechanism for run in filing.current_runs} == {"supply", "mass-market", "ltc", "esrm"}
    assert str(filing.statement) == "SSC Statement No. 1"

    place = {"zone": "WEST", "voltage": "secondary"}
    home = {"service_class": "1", "kwh": "1000", **place}
    # LTC: 1.90 - 0.87 - 0.96. ESRM: 4.20 + 1.05.
    assert lines_of(quote(token_client, "2026-03", **home)) == {
        "Electricity Supply": "63.99",
        "Legacy Transition Charge": "0.07",
        "ESRM": "5.25",
    }
    assert lines_of(quote(token_client, "2026-03", **home, full_service="false")) == {
        "Legacy Transition Charge": "0.07"
    }
    plant = lines_of(quote(token_client, "2026-03", service_class="3A", kwh="100000", capacity_tag_kw="200", **place))
    assert plant.items() >= {"ESRM": "90.00", "Capacity Reconciliation": "100.00"}.items()


def test_a_class_pays_the_tra_of_its_voltage(office, token_client):
    groups = {"group_of[1]": "SC1", "group_of[3]": "secondary: SC1; primary: SC2D; transmission: SC2D"}
    with clock.set_to(date(2025, 10, 20)):
        take_up(office, "43", groups | {"group_of[9]": "excluded", "largest_move": "8000000"}, ("1", "3", "9"))
        office.finish("tra", "2025-11")

    def total(code, **bill):
        return quote(token_client, "2025-11", service_class=code, kwh="1000", **bill).get("total")

    assert [total("3", voltage=each) for each in ("secondary", "primary", "transmission")] == ["4.80", "8.00", "8.00"]
    assert (total("1"), total("9"), total("3")) == ("4.80", "0.00", None)


def test_an_interim_rdm_is_never_due_and_ends_with_march(office):
    groups = {"group_of[1]": "SC1", "group_of[2]": "SC2ND", "group_of[3]": "SC3", "deposit_rate": "3%"}
    units = {"billed_per[SC1]": "kWh", "billed_per[SC2ND]": "kWh", "billed_per[SC3]": "kW"}
    with clock.set_to(date(2026, 6, 1) - timedelta(days=12)):
        adopt(office, definition_of("57").text, "2026-07", groups | units, ("1", "2", "3"))
        take_up(office, "57-interim")
        owed = {task.plan.kind.code: task.owed for task in tasks(office.utility, clock.today())}
        assert owed == {"rdm-57": True, "rdm-57-interim": False}
        office.finish("rdm-57-interim", "2026-06")
    rates = office.utility.rates.standing().order_by("name")
    assert [(rate.value, rate.service_classes, rate.effective_to) for rate in rates] == [
        ("-0.15", ["3"], date(2027, 3, 31)),
        ("0.00040", ["1"], date(2027, 3, 31)),
    ]


def worked(rule, values=None, classes=(), example=0):
    mechanism = compile_definition(definition_of(rule))
    case = example_case(mechanism, mechanism.definition.examples[example])
    case = type(case)(case.period, case.tables.values(), [*case.parameters.rows, *parameter_rows(values or {})])
    case.service_classes = classes
    return mechanism, mechanism.calculate(case)


def test_standby_customers_pay_the_ram_on_contract_demand():
    groups = {"group_of[1]": "SC1", "group_of[2D]": "SC2D", "group_of[7]": "SC2D", "standby_classes": "7"}
    mechanism, result = worked("67", groups, ("1", "2D", "7"))
    rates = mechanism.publish(result).rates
    assert [(rate.service_classes, rate.usage.quantity, rate.figure.text) for rate in rates] == [
        (["1"], "kwh", "0.00460"),
        (["2D"], "kw", "1.25"),
        (["7"], "contract_kw", "1.00"),
    ]


def test_a_chosen_cap_is_held_to_the_leafs_bounds():
    _, result = worked("43", {"chosen_cap": "9000000"}, example=1)
    assert [figure.text for figure in result.figures if figure.kind.name == "deferred"] == ["120000.00"]
    assert "below the level" in result.warnings[0]
    with pytest.raises(CaseRefusal, match="from the raised cap to the highest"):
        worked("43", {"chosen_cap": "17000000"}, example=1)


@pytest.mark.parametrize("rule", ["43", "45", "57", "67"])
def test_the_printed_shares_are_whole_and_every_group_has_a_class(rule):
    parameters = definition_of(rule).parameters
    by_group = [table.preset for table in parameters.values() if table.by == ("group",) and table.preset]
    (classes,) = [table.preset for table in parameters.values() if table.by == (SERVICE_CLASS,)]
    named = {entry.rpartition(":")[2].strip() for value in classes.values() for entry in value.split(";")}
    for preset in by_group:
        assert set(preset) == named
        shares = [Decimal(value[:-1]) for value in preset.values() if value.endswith("%")]
        assert not shares or sum(shares) == 100


@pytest.mark.skipif(not STATEMENTS.is_dir(), reason="The filed statements are not beside the project.")
@pytest.mark.parametrize(("rule", "statement"), [("41", "sbc-27"), ("43", "tra-54"), ("57", "rdm-3")])
def test_rates_have_the_type_and_places_of_a_filed_statement(rule, statement):
    text = subprocess.check_output(["pdftotext", "-layout", STATEMENTS / f"{statement}.pdf", "-"], text=True)
    mechanism, result = worked(rule)
    billed = {rate.figure for rate in mechanism.definition.rates}
    places = {figure.places for figure in result.figures if figure.kind.name in billed}
    assert places == {len(digits) for digits in re.findall(r"\$\d\.(\d+)", text)}
    assert f"STATEMENT TYPE: {mechanism.filing.series}" in text.upper()
