"""Revision 1 of the annual RDM, whose ledger is a list of steps and takes no adjustments."""

from collections.abc import Iterator
from dataclasses import replace

from calculations.engine.case import Case
from calculations.engine.figures import Figure
from calculations.mechanisms import rdm
from calculations.mechanisms.common.rule_7 import ledger


def _compute(case: Case) -> Iterator[Figure]:
    months = rdm.months_to_reconcile(case)
    for year in ledger.years(case, months):
        account = ledger.Account(case, year.name, months)
        figures, closing = ledger.reconcile(case, year, account.opening(), account.billed)
        yield from (*figures, *rdm.rate_from(account, closing, months[-1]))


MECHANISM = replace(rdm.MECHANISM, revision=1, correction="", compute=_compute, accounts=())
