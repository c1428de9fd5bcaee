"""The notice that a statement needs, counted between New York dates."""

import re
from datetime import date, timedelta
from typing import NamedTuple

from calculations.engine.holidays import business_day_on_or_after, business_day_on_or_before
from calculations.engine.parameters import Form

MOST_DAYS = 120
_DAY = timedelta(days=1)


class Notice(NamedTuple):
    """The days between filing a statement and its effective date.

    Business days are those after the filing date, through the effective date. A filing made on any other day counts
    from the next business day.
    """

    days: int
    business: bool = False

    def __str__(self) -> str:
        return f"{self.days} {'business ' * self.business}day{'s' * (self.days != 1)}"

    @property
    def phrase(self) -> str:
        """Such as "3 business days' notice"."""
        return f"{self}'s notice" if self.days == 1 else f"{self}' notice"

    def last_filing_day(self, effective: date) -> date:
        if not (self.business and self.days):
            return effective - self.days * _DAY
        day = business_day_on_or_before(effective)
        for _ in range(self.days):
            day = business_day_on_or_before(day - _DAY)
        return day

    def earliest_effective(self, filed_on: date) -> date:
        if not (self.business and self.days):
            return filed_on + self.days * _DAY
        day = business_day_on_or_after(filed_on)
        for _ in range(self.days):
            day = business_day_on_or_after(day + _DAY)
        return day


def _parse(text: str) -> Notice:
    found = re.fullmatch(r"([0-9]{1,3}) *(business|calendar)?(?: *days?)?", text.lower())
    if not found or not 1 <= int(found[1]) <= MOST_DAYS:
        raise ValueError(f"enter from 1 to {MOST_DAYS} days, such as 3 business days or 30 calendar days")
    return Notice(int(found[1]), found[2] == "business")


NOTICE = Form("a number of days, such as 3 business days or 30 calendar days", _parse)
