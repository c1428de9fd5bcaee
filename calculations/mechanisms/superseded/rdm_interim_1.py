"""Revision 1 of the interim RDM, whose ledger is a list of steps."""

from dataclasses import replace

from calculations.engine.expressions import Constant
from calculations.mechanisms import rdm_interim
from calculations.mechanisms.common.rule_7 import ledger

MECHANISM = replace(
    rdm_interim.MECHANISM,
    revision=1,
    correction="",
    compute=lambda case: rdm_interim.figures_with(case, lambda year: ledger.reconcile(case, year, Constant(0))),
)
