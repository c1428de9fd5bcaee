"""Dividing what one rate billed among the several accounts that it feeds."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from calculations.definitions import DefinedMechanism
from calculations.engine.mechanism import Account, Mechanism
from calculations.engine.months import Month
from calculations.engine.numbers import fixed, round_half_away
from filings.billing.pricing.amounts import CENTS
from portal.utilities.models import Utility


def sharing_account(mechanism: Mechanism, total: Mapping[str, Any]) -> Account | None:
    """The account whose column a total is for, if that account takes only some of what the mechanism bills."""
    if not isinstance(mechanism, DefinedMechanism):
        return None
    fed = {(each.billed.dataset.name, each.billed.column): each for each in mechanism.accounts if each.billed}
    account = fed.get((total["dataset"], total["column"]))
    tables = mechanism.definition.accounts
    billed = {"".join(table.billed.split()) for table in tables.values() if table.billed}
    return account if account and (len(billed) > 1 or tables[account.name].part) else None


def share_of(utility: Utility, mechanism: Mechanism, account: Account, total: Mapping[str, Any]) -> Decimal | None:
    """The account's part of the total, as its printed part is of the month's last rate. None if that is not known."""
    assert isinstance(mechanism, DefinedMechanism)
    part, month = mechanism.definition.accounts[account.name].part, Month.parse(total["month"])
    in_force = utility.rates.standing().filter(mechanism=mechanism.name).between(month.first_day, month.last_day)
    key = total["group"] if total["by"] else ""
    rate = in_force.filter(key=key).select_related("run__outcome").order_by("effective_to").last()
    if not (part and rate and len(mechanism.definition.rates) == 1 and (whole := Fraction(rate.value))):
        return None
    filed = {(each["name"], each["key"]): Fraction(each["value"]) for each in rate.run.outcome.figures}
    values = {name: filed.get((name, key), filed.get((name, ""))) for name in mechanism.definition.rates[0].parts}
    known = {name: value for name, value in values.items() if value is not None}
    if part not in known or sum(known.values()) != whole:
        return None
    # Running sums are rounded, so that the parts add up to the total to the cent.
    before = sum(list(known.values())[: list(known).index(part)], Fraction())
    start, end = (
        round_half_away(Fraction(total["amount"]) * running / whole, CENTS)
        for running in (before, before + known[part])
    )
    return Decimal(fixed(end - start, CENTS))
