"""The portal trusts a declaration to say all that its mechanism reads, gives and assumes."""

from collections import Counter
from datetime import date

import pytest

from calculations import mechanisms
from calculations.engine.explanation import explain
from calculations.engine.hours import local_time
from calculations.engine.months import Month
from calculations.engine.tables import partition_of
from portal.refusal import Refusal
from tests.cases import calculate

every_mechanism = pytest.mark.parametrize("name", mechanisms.names())


@every_mechanism
def test_a_run_keeps_within_its_declaration(name):
    mechanism, result = mechanisms.get(name), calculate(name)
    mechanism.publish(result)
    mechanism.term(result.case)
    assert {figure.kind for figure in [*result.figures, *result.hourly]} <= set(mechanism.figures)
    assert set(result.assumptions) <= set(mechanism.all_assumptions)
    assert set(result.case.parameters.used) <= set(mechanism.parameters)
    assert {opening.dataset for opening in mechanism.openings} <= set(mechanism.datasets)


@every_mechanism
def test_it_asks_for_every_month_that_it_reads(name):
    case, known = calculate(name).case, mechanisms.datasets()
    needs = mechanisms.get(name).needs(case.period, case.parameters)
    read = {(dataset, partition_of(known[dataset], row)) for dataset, rows in case.rows_read.items() for row in rows}
    read |= {(dataset, Month.of(local_time(hour))) for dataset, _, hours in case.series_read for hour in hours}
    assert read
    for dataset, month in read:
        assert any(need.dataset.name == dataset and (need.months is None or month in need.months) for need in needs)


@every_mechanism
def test_every_step_is_cited_and_every_input_has_its_source(name):
    nodes = explain(calculate(name))["nodes"]
    steps, inputs = ([node for node in nodes if node["kind"] == kind] for kind in ("step", "input"))
    assert steps and all(node["cite"].startswith("PSC ") and node["unit"] for node in steps)
    assert max(Counter(node["name"] for node in steps).values()) == 1
    sources = [(node["dataset"], source) for node in inputs for source in node["sources"]]
    assert sources and all(source["file"] == f"{dataset}.csv" and source["row"] > 1 for dataset, source in sources)


def test_one_name_means_one_thing():
    datasets = {dataset for mechanism in mechanisms.every() for dataset in mechanism.datasets}
    assumptions = {assumption for mechanism in mechanisms.every() for assumption in mechanism.all_assumptions}
    assert len({dataset.name for dataset in datasets}) == len(datasets)
    assert len({assumption.code for assumption in assumptions}) == len(assumptions)


@pytest.mark.parametrize(
    ("name", "leaf", "revision", "effective", "cancelled"),
    [
        ("ppac", "PSC 2 leaf 36", 6, date(2016, 5, 1), None),
        ("mpc", "PSC 15 leaf 105", 13, date(2018, 9, 18), None),
        ("rny", "PSC 15 leaf 163.5.31", 3, date(2012, 7, 27), None),
        ("supply", "PSC 220 leaf 228", 11, date(2024, 1, 1), None),
        ("rdm", "PSC 120 Rule 7", None, None, None),
    ],
)
def test_leaves_are_dated_as_printed(name, leaf, revision, effective, cancelled):
    own = mechanisms.get(name).leaf
    assert (str(own), own.revision, own.effective, own.cancelled) == (leaf, revision, effective, cancelled)


def test_massenas_preset_gives_the_printed_values():
    printed = {row.name: row.value for row in mechanisms.get("ppac").preset.parameters}
    names = ("base_cost_input", "base_cost_sales", "factor_of_adjustment", "tier_kwh", "exempt_classes")
    assert [printed[name] for name in names] == ["0.016403", "0.017109", "1.0431", "1500", "8"]


def test_an_unknown_mechanism_is_refused_with_the_list():
    with pytest.raises(Refusal, match="Choose from clean-energy, escost"):
        mechanisms.get("common")
