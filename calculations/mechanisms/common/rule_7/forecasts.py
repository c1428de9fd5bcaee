"""How the outlook forecasts revenue from the target, and RDM billing from the rates and the delivery forecast."""

from decimal import Decimal
from typing import Any

from calculations.engine.case import Case
from calculations.engine.mechanism import Forecast, Need
from calculations.engine.numbers import fixed
from calculations.engine.refusals import CaseRefusal
from calculations.engine.tables import Origin, Row, Table
from calculations.mechanisms.common.rule_7 import carrying, ledger, rates
from calculations.mechanisms.common.rule_7.datasets import BILLED, FORECAST, MIGRATIONS, RATES, REVENUES, TARGETS
from calculations.mechanisms.common.rule_7.revenue import Revenues, class_map
from calculations.mechanisms.common.rule_7.tariff import CLASS_MAP, COMPONENT, INCLUDED, PRORATION, UNIT
from portal.codes import code_key


def _revenue_at_target(case: Case) -> list[dict[str, Any]]:
    """One row for each RDM class, under a service class and a component that count towards it."""
    parameters, mapped = case.parameters, class_map(case)
    included = (name for name in parameters.keys(COMPONENT) if parameters.setting(COMPONENT, name) == INCLUDED)
    component = next((name for name in included if code_key(name) != PRORATION), None)
    if component is None:
        raise CaseRefusal("No revenue component is included in delivery revenue.", parameter=COMPONENT.name)
    members = {mapped[code_key(code)]: code for code in parameters.keys(CLASS_MAP)}
    blank = {column.name: None for column in REVENUES.columns} | {"month": case.period, "component": component}
    rows = {
        name: blank | {"service_class": members[name], "amount": Decimal()}
        for name in parameters.keys(UNIT)
        if name in members
    }
    # A month's targets, with their migrations, are only worked out beside its revenue.
    with_none = case.replacing(Table(REVENUES, [Row(row, Origin("the target")) for row in rows.values()]))
    revenues = Revenues(with_none).of(case.period)
    return [row | {"amount": Decimal(fixed(revenues[name].target.value, 2))} for name, row in rows.items()]


def _billed_on_forecast(case: Case) -> list[dict[str, Any]]:
    """One row for each annual or interim rate in force."""
    month, rows = case.period, []
    for rate in ledger.filed_rates(case, lambda row: row["start"] <= month <= row["end"]):
        amount = rates.forecast_units(case, rate["rdm_class"], [month]) * rate["rate"]
        rows.append({"month": month, "rdm_class": rate["rdm_class"], "amount": Decimal(fixed(amount.value, 2))})
    return rows


FORECASTS = (
    Forecast(
        REVENUES,
        "The target",
        lambda month, parameters: [Need(TARGETS, None), Need(MIGRATIONS, None, optional=True)],
        _revenue_at_target,
    ),
    Forecast(
        BILLED,
        "Rate × delivery forecast",
        lambda month, parameters: [Need(FORECAST, [month]), Need(RATES, None, optional=True)],
        _billed_on_forecast,
        carrying.with_rates,
    ),
)
