"""ESCost in OpenFisca. Its shortest period is a day, so each hour is a member of its zone, class and voltage."""

import sys

import numpy as np
import pandas as pd
from openfisca_core.entities import build_entity
from openfisca_core.parameters import ParameterNode
from openfisca_core.periods import DateUnit
from openfisca_core.simulations import SimulationBuilder
from openfisca_core.taxbenefitsystems import TaxBenefitSystem
from openfisca_core.variables import Variable

MONTH = "2025-10"
Hour = build_entity(key="hour", plural="hours", label="An hour of a rate", is_person=True)
Rate = build_entity(key="rate", plural="rates", label="A zone, class and voltage", roles=[{"key": "member"}])
system = TaxBenefitSystem([Hour, Rate])


def variable(name, entity, formula=None):
    declared = {"value_type": float, "entity": entity, "definition_period": DateUnit.MONTH}
    system.add_variable(type(name, (Variable,), declared | ({"formula": formula} if formula else {})))


def formula_of(entity):
    return lambda formula: variable(formula.__name__, entity, formula)


@formula_of(Rate)
def multiplier(rate, period, parameters):
    common = parameters(period)
    return rate("loss_factor", period) * common.unaccounted_energy_factor * (1 + common.tax_rate)


@formula_of(Rate)
def capacity(rate, period):
    requirements = (1 + rate("ucap_requirement", period)) * (1 + rate("demand_curve_requirement", period))
    spread = rate.sum(rate.members("in_window", period)) * rate("load_factor", period)
    return np.where(rate("hourly_class", period), 0, rate("capacity_price", period) * requirements / spread)


@formula_of(Hour)
def unrounded_price(hour, period):
    energy = hour("lbmp", period) / 1000 + hour.rate("oatt_rate", period) + hour.rate("ntac_rate", period)
    return (energy + hour.rate("capacity", period) * hour("in_window", period)) * hour.rate("multiplier", period)


@formula_of(Hour)
def hourly_price(hour, period):
    return np.round(hour("unrounded_price", period), 5)


@formula_of(Rate)
def average_price(rate, period):
    load = rate.members("load", period)
    return np.round(rate.sum(rate.members("unrounded_price", period) * load) / rate.sum(load), 5)


def read(name):
    return pd.read_csv(f"{sys.argv[1]}/{name}.csv", dtype={"class": str, "key": str})


given = read("parameters").set_index("name")
common = {name: given.loc[name, "value"] for name in ("unaccounted_energy_factor", "tax_rate")}
system.parameters = ParameterNode(data={name: {"values": {"2020-01-01": float(text)}} for name, text in common.items()})


def keyed(name, key):
    return given.loc[name, ["key", "value"]].set_axis([key, name], axis=1)


classes = keyed("class_kind", "class").merge(keyed("load_factor", "class"))
rates = read("market_forecast").merge(classes, how="cross").merge(keyed("loss_factor", "voltage"), how="cross")
rates["hourly_class"] = rates["class_kind"] == "hourly"
rates["key"] = rates["zone"] + "/" + rates["class"] + "/" + rates["voltage"]
prices = read("prices")
local = pd.to_datetime(prices["time"])
prices["in_window"] = (local.dt.day_of_week < 5) & local.dt.hour.between(12, 19)
prices["label"] = [moment.isoformat(timespec="minutes") for moment in local.dt.tz_localize("America/New_York")]
hours = rates[["zone", "class", "key"]].reset_index().merge(prices).merge(read("load_shapes"))

OF_HOURS = ("lbmp", "load", "in_window")
OF_RATES = (
    *("capacity_price", "ucap_requirement", "demand_curve_requirement", "oatt_rate", "ntac_rate"),
    *("load_factor", "loss_factor", "hourly_class"),
)
for entity, names in ((Hour, OF_HOURS), (Rate, OF_RATES)):
    for name in names:
        variable(name, entity)
builder = SimulationBuilder()
builder.create_entities(system)
builder.declare_person_entity("hour", np.arange(len(hours)))
builder.join_with_persons(builder.declare_entity("rate", rates.index), hours["index"], np.zeros(len(hours), int))
simulation = builder.build(system)
simulation.trace = True
for frame, names in ((hours, OF_HOURS), (rates, OF_RATES)):
    for name in names:
        simulation.set_input(name, MONTH, frame[name].to_numpy(float))

hourly = {"name": "hourly_price", "key": hours["key"] + "/" + hours["label"]}
figures = [hourly, {"name": "average_price", "key": rates["key"]}]
table = pd.concat(pd.DataFrame({**each, "value": simulation.calculate(each["name"], MONTH)}) for each in figures)
table["unit"] = "$/kWh"
assert simulation.tracer.trees
print(f'{{"answer": {table.to_json(orient="records", double_precision=5)}}}')
