"""The accounts that a utility's mechanisms declare, whether or not it has opened them."""

import re
from typing import NamedTuple

from django.urls import reverse

from calculations.engine.case import Case
from calculations.engine.mechanism import Account, Mechanism
from calculations.engine.months import Month
from calculations.engine.tables import Table
from calculations.inputs.selectors import held_slices, load_tables
from calculations.tariffs.selectors import enabled_mechanisms, parameter_rows
from portal import clock
from portal.codes import code_key
from portal.refusal import Refusal
from portal.utilities.models import Utility


def last_ended() -> Month:
    """The latest month that is over. No account is worked out past it."""
    return Month.of(clock.today()) - 1


class Declared(NamedTuple):
    """One account of one utility's mechanism."""

    utility: Utility
    mechanism: Mechanism
    account: Account

    @property
    def names(self) -> tuple[str, str]:
        return self.mechanism.name, self.account.name

    def url(self, page: str = "account") -> str:
        return reverse(f"accounts:{page}", args=[self.utility.slug, *self.names])

    def keys(self, month: Month) -> list[str]:
        return list(self.account.keys(Case(month, parameters=parameter_rows(self.utility))))

    def first_month(self) -> Month | None:
        """The first that has an opening balance. None while the account is not kept."""
        tables = load_tables(held_slices(self.utility, self.account.balances))
        rows = (row for table in tables if isinstance(table, Table) for row in table.rows)
        own = code_key(self.account.name)
        return min((row["month"] for row in rows if code_key(row["account"]) == own), default=None)

    def in_words(self, text: str) -> str:
        """The engine's sentence, with titles in place of the names that files use."""
        titles = {each.name: each.title for each in self.mechanism.datasets}
        titles |= {each.name: f"“{each.title}”" for each in self.mechanism.all_parameters}
        return re.sub(r"^\w+|\w+_\w+", lambda name: titles.get(name[0], name[0]), text)


def declared_accounts(utility: Utility) -> list[Declared]:
    governing = (mechanism.at(last_ended()) for mechanism in enabled_mechanisms(utility))
    return [Declared(utility, mechanism, account) for mechanism in governing for account in mechanism.accounts]


def find_declared(utility: Utility, mechanism: str, account: str) -> Declared | None:
    return next((each for each in declared_accounts(utility) if each.names == (mechanism, account)), None)


def require_declared(utility: Utility, mechanism: str, account: str) -> Declared:
    if found := find_declared(utility, mechanism, account):
        return found
    raise Refusal("None of the utility's mechanisms keeps this account any more, so it can only be read.")
