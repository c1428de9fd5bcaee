"""The slips that a range must catch: 4 for 4%, cents for dollars, and $/MWh for $/kWh."""

from decimal import Decimal

import pytest

from calculations import mechanisms
from calculations.engine.datasets import Kind
from calculations.engine.ranges import Range
from calculations.engine.refusals import CaseRefusal
from tests.cases import calculate, example, refusal, rows_of


def test_every_numeric_parameter_and_rate_column_has_a_range():
    unbounded = (each for each in mechanisms.parameters() if each.form.numeric and "whole number" not in each.form.hint)
    assert [each.name for each in unbounded if not each.plausible] == []
    columns = (column for dataset in mechanisms.datasets().values() for column in dataset.columns if column.numeric)
    rates = [each for each in columns if "/" in each.unit or each.kind == Kind.FRACTION or "rate" in each.name]
    assert len(rates) >= 7 and [each.name for each in rates if not each.plausible] == []


def test_no_default_preset_or_example_is_doubted():
    for mechanism in mechanisms.every():
        declared = {parameter.name: parameter for parameter in mechanism.all_parameters}
        values = [(each, each.default) for each in declared.values() if each.default]
        values += [(declared[row.name], row.value) for row in mechanism.preset.parameters]
        assert [each.name for each, value in values if each.doubt(value)] == []
    for dataset in mechanisms.datasets().values():
        ranged = (each for each in dataset.columns if each.plausible)
        assert [each.name for each in ranged if each.plausible.doubt(Decimal(each.example))] == []


def test_both_ends_of_a_range_are_within_it():
    share = Range("0 to 50% or 1,000 to 2,000", likely="1% to 0.05")
    verdicts = {value: share.doubt(Decimal(value)) for value in ("-0.01", "0", "0.01", "0.05", "0.5", "0.51", "2000")}
    assert [doubt and doubt.impossible for doubt in verdicts.values()] == [True, False, None, None, False, True, False]


@pytest.mark.parametrize(
    ("name", "label", "value"),
    [
        ("ppac", "base_cost_input", "16.403"),
        ("ppac", "base_cost_input", "1.6403"),
        ("ppac", "factor_of_adjustment", "4.31"),
        ("ppac", "factor_of_adjustment", "0.0431"),
        ("supply", "load_factor[2D]", "62"),
        ("supply", "loss_factor[primary]", "7.7"),
        ("misc", "bad_debt_rate", "0.95"),
    ],
)
def test_an_impossible_parameter_is_refused_without_advice_to_convert(name, label, value):
    said = refusal(name, {label: value})
    assert f"{label} is {value} " in said and "must be from" in said
    assert not any(word in said for word in ("inverse", "divide", "multiply"))


@pytest.mark.parametrize(
    ("name", "label", "value"),
    [("ppac", "base_cost_input", "0.16403"), ("supply", "tax_rate", "0.4"), ("misc", "working_capital_rate", "0.43")],
)
def test_an_unlikely_parameter_is_warned_of(name, label, value):
    assert any(
        f"{label} is {value} " in text and "unlikely" in text for text in calculate(name, {label: value}).warnings
    )


@pytest.mark.parametrize(
    "cells", ["3340,0.08,0.09,0.002,0.001", "3.34,8,0.09,0.002,0.001", "3.34,0.08,0.09,2.39,0.001"]
)
def test_an_impossible_forecast_is_refused_by_its_row(cells):
    assert "market_forecast.csv, row 2), but it must" in refusal("supply", market_forecast=[f"2016-07,WEST,{cells}"])


def test_prices_per_kwh_are_warned_of_but_one_wild_hour_is_not():
    def doubts(prices):
        return [text for text in calculate("escost", prices=prices).warnings if "unlikely" in text]

    first, *rest = prices = list(rows_of("escost", "prices"))
    assert doubts([(*first[:2], "1900"), *rest]) == []
    (warning,) = doubts([(zone, time, "0.03") for zone, time, _ in prices])
    assert "averages 0.03" in warning and "$/MWh" in warning


def test_a_filed_rdm_rate_is_judged_by_its_classs_unit():
    column = mechanisms.datasets()["rdm_rates"].column("rate")
    parameters = example("rdm", {"rdm_unit[small]": "kWh", "rdm_unit[large]": "kW"}).parameters
    assert column.doubt({"rdm_class": "small", "rate": Decimal("0.0363")}, parameters)
    assert column.doubt({"rdm_class": "large", "rate": Decimal("1.25")}, parameters) is None


def test_a_case_on_record_is_never_refused_by_a_range():
    case = example("ppac", {"factor_of_adjustment": "0.2"})
    with pytest.raises(CaseRefusal, match="must be from"):
        mechanisms.get("ppac").calculate(case)
    case.on_record = True
    assert mechanisms.get("ppac").calculate(case).figures
