"""A formula's value in words."""

from calculations.engine.explanation import shown
from calculations.engine.expressions import Expr
from calculations.engine.months import Month


def value_text(value: object) -> str:
    if isinstance(value, Expr):
        return shown(value)
    if isinstance(value, tuple):
        return ", ".join(map(str, value)) or "none"
    return value.label if isinstance(value, Month) else str(value)
