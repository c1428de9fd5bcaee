"""What revision 1 of `supply` and `escost` share.

The unaccounted factor is a multiplier of 1 or more, and a class has one load factor at every voltage.
"""

from dataclasses import replace
from datetime import date
from typing import Any

from calculations.engine import forms
from calculations.engine.citations import Leaf
from calculations.engine.expressions import Expr, step
from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month
from calculations.engine.parameters import Parameter
from calculations.engine.units import RATIO
from calculations.mechanisms.common import rule_46
from calculations.mechanisms.common.rule_46 import HOURLY, HOURLY_CLASSES, LOSSES, MULTIPLIER, TAX_RATE, SupplyClass

_LEAF = Leaf("Niagara Mohawk", "PSC 220", "228", "Supply Service Charges", 10, date(2014, 9, 1), date(2016, 12, 1))
_FACTOR = forms.number(lambda value: value >= 1, "1 or more")
_LOSS_FACTOR = replace(rule_46.LOSS_FACTOR, form=_FACTOR)
_UNACCOUNTED = replace(rule_46.UNACCOUNTED, form=_FACTOR)


class SupplyMonth(rule_46.SupplyMonth):
    def multiplier(self, voltage: str, month: Month) -> Expr:
        number = self.case.parameters.number
        losses = number(_LOSS_FACTOR, voltage, month) * number(_UNACCOUNTED, "", month)
        formula = losses * (1 + number(TAX_RATE, "", month))
        return step(
            f"Losses and taxes, {voltage}, {month}",
            formula,
            unit=RATIO,
            cite=LOSSES,
            assumed=MULTIPLIER,
            id=("losses_taxes", voltage, month),
        )

    def load_factor_key(self, served: SupplyClass, voltage: str) -> str:
        return served.name

    def _class(self, name: str) -> SupplyClass:
        served = super()._class(name)
        if served.kind == HOURLY:
            self.case.assume(HOURLY_CLASSES)
        return served


def as_revision_1(today: Mechanism, **differences: Any) -> Mechanism:
    then: dict[str, Parameter[Any]] = {parameter.name: parameter for parameter in (_LOSS_FACTOR, _UNACCOUNTED)}
    parameters = tuple(then.get(parameter.name, parameter) for parameter in today.parameters)
    return replace(today, revision=1, correction="", leaf=_LEAF, parameters=parameters, **differences)
