"""Rates on every kind of quantity, published through a mechanism made for the test."""

from dataclasses import replace
from datetime import date

import pytest

from calculations import mechanisms
from calculations.engine.figures import FigureKind
from calculations.engine.publication import FilingType, Publication, Rate, Usage
from portal import clock
from tests import gas_adjustment
from tests.tariff_setup import set_up_mechanism

GAS, RIDER, TAX = "Gas Adjustment", "Standby Rider", "Revenue Tax"
_RATES = {
    "rider_energy": ("$/kWh", RIDER, ["1"], Usage("All kWh")),
    "rider_contract": ("$/kW", RIDER, ["2"], Usage("Contract demand", quantity="contract_kw")),
    "rider_bill": ("$/bill", RIDER, ["8"], Usage("Each bill", quantity="bill")),
    "tax": ("%", TAX, ["1", "2", "8"], Usage("Charges", quantity="charges", of_charges=(RIDER, GAS, "Delivery"))),
}
_KINDS = {name: FigureKind(name, name, unit, "", gas_adjustment.CLAUSE) for name, (unit, *_) in _RATES.items()}
_THOUSANDTHS = {"rider_energy": 4, "rider_contract": 3100, "rider_bill": 1250, "tax": 2500}


def _compute(case):
    base = case[gas_adjustment.BASE_COST]
    return [_KINDS[name].of(base / base * value / 1000, 3) for name, value in _THOUSANDTHS.items()]


def _publish(result):
    return Publication([Rate(result.figure(_KINDS[name]), *rest) for name, (_, *rest) in _RATES.items()])


RIDERS = replace(
    gas_adjustment.MECHANISM,
    name="riders",
    title="Riders",
    filing=FilingType("riders", "Statement of Riders", "RID", billed_by="issue_date"),
    figures=tuple(_KINDS.values()),
    compute=_compute,
    publish=_publish,
)


@pytest.fixture(name="clauses")
def registered_clauses():
    with mechanisms.registered(gas_adjustment.MECHANISM), mechanisms.registered(RIDERS):
        yield


def file_gas(office, *, riders=False):
    """January 2025: 0.12000 a therm. Riders: 0.004 a kWh (SC 1), 3.10 a contract kW (2), 1.25 a bill (8), 2.5% tax."""
    added = [gas_adjustment.MECHANISM, *([RIDERS] if riders else [])]
    with clock.set_to(date(2024, 12, 20)):
        for mechanism in added:
            set_up_mechanism(office.utility, mechanism.name, {"base_gas_cost": "0.40"}, preset=False)
        office.upload("gas_purchases", "month,amount,therms", "2024-12,52000,100000")
        for mechanism in added:
            office.finish(mechanism.name, "2025-01")
