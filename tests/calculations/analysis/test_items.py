"""With a base cost of 0.01 and a factor of 1, a PPAC is the average cost less 0.01."""

from fractions import Fraction

import pytest

from calculations import mechanisms
from calculations.analysis.attribution import attribute
from calculations.engine.expressions import walk
from calculations.engine.months import Month
from calculations.engine.parameters import ParameterValue
from calculations.mechanisms.ppac import MECHANISM as PPAC
from tests.cases import build, calculate
from tests.made_up import TOLL, purchases, toll
from tests.nudges import nudged, nudges

every_mechanism = pytest.mark.parametrize("name", mechanisms.names())


def ppac(period, *charges):
    rows = [(str(Month.parse(period) - 1), supplier, "base", *rest) for supplier, *rest in charges]
    values = {"base_cost_input": "0.01", "base_cost_sales": "0.01", "factor_of_adjustment": "1"}
    return PPAC.calculate(build(period, values, power_costs=rows))


def causes(earlier, present, mechanism=PPAC, place=0):
    lines = attribute(mechanism, earlier, present, by_item=True)["figures"][place]["lines"]
    return {line["label"]: (line["kind"], line["amount"], line["detail"]) for line in lines}


def test_more_power_at_the_same_price_moves_nothing_and_a_dearer_price_does():
    june = ppac("2025-06", ("Hydro", "Energy", "3000", "100000"))
    assert causes(june, ppac("2025-07", ("Hydro", "Energy", "6000", "200000"))) == {}
    assert causes(june, ppac("2025-07", ("Hydro", "Energy", "10000", "200000"))) == {
        "Hydro, Energy: price": ("price", "0.020000", "From $0.030000 to $0.050000 a kWh")
    }


def test_a_suppliers_price_is_told_from_its_volume():
    hydro = ("Hydro", "Energy", "1000", "100000")
    june = ppac("2025-06", hydro, ("Market", "Energy", "5000", "100000"))
    july = ppac("2025-07", hydro, ("MARKET", "Energy", "27000", "300000"))
    # The average is 0.03; 0.05 with the new price alone; 0.04 with the new volume alone; and 0.07 with both.
    assert causes(june, july) == {
        "MARKET, Energy: price": ("price", "0.025000", "From $0.050000 to $0.090000 a kWh"),
        "MARKET, Energy: volume": ("volume", "0.015000", "From 100,000 kWh to 300,000 kWh"),
    }


def test_a_reworded_charge_is_paired_by_its_supplier_and_a_new_one_is_named():
    energy = ("Hydro", "Energy", "1000", "100000")
    june = ppac("2025-06", energy, ("Grid", "Wheeling for May", "200", ""), ("Old", "Fee", "50", ""))
    july = ppac("2025-07", energy, ("Grid", "Wheeling for June", "500", ""), ("New", "Credit", "-100", ""))
    assert causes(june, july) == {
        "Grid, Wheeling for June": ("amount", "0.003000", "From $200.00 to $500.00"),
        "New, Credit": ("amount", "-0.001000", "New: -$100.00"),
        "Old, Fee": ("amount", "-0.000500", "Absent now: it was $50.00"),
    }


def test_a_change_of_sole_supplier_falls_back_to_whole_columns():
    found = causes(purchases("2025-06", "3000", "100000"), purchases("2025-07", "5000", "100000", supplier="Other"))
    assert found == {"Purchased power costs: amount": ("dataset", "0.020000", "From $3,000 to $5,000")}


def test_a_customers_account_is_never_named():
    found = causes(toll(kwh="1"), toll(kwh="2"), TOLL, place=3)
    assert list(found) == ["Meters"]


@every_mechanism
def test_items_add_up_and_no_wording_bears_on_them(name):
    mechanism, result = mechanisms.get(name), calculate(name)
    moved = nudged(mechanism, result, nudges(mechanism, result))

    def effects():
        figures = attribute(mechanism, result, moved, by_item=True)["figures"]
        for figure in figures:
            assert sum(Fraction(line["amount"]) for line in figure["lines"]) == Fraction(figure["change"])
        return [[(line["kind"], line["source"], line["amount"]) for line in figure["lines"]] for figure in figures]

    before = effects()
    assert any(before)
    for number, node in enumerate(node for node in walk([*result.roots, *moved.roots]) if node.name):
        if not isinstance(node, ParameterValue):
            identity, node.name = node.identity, f"Reworded {number}"
            assert node.identity == identity, f"{identity} has no id"
    assert effects() == before
