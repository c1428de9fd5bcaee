"""A utility's approved duties, read once and asked any number of times."""

from collections.abc import Collection, Iterable
from datetime import date
from functools import cached_property, partial

from filings.duties.models import Assignment, Deputyship
from portal.memo import once_a_request
from portal.proposals import Verdict
from portal.utilities.access import PREPARERS
from portal.utilities.models import User, Utility
from portal.utilities.selectors import people_with


class Roster:
    """Who holds each duty in a utility, and who stands in for them.

    Both collections hold approved rows, oldest first. The deputyships are read only if someone is named.
    """

    def __init__(self, utility: Utility, assignments: Iterable[Assignment], deputyships: Iterable[Deputyship]) -> None:
        self.utility, self._deputyships = utility, deputyships
        self._assignments = {each.mechanism: each for each in assignments}

    def of(self, mechanism: str) -> Assignment:
        """The mechanism's duties, which are unsaved and empty if none were ever set."""
        return self._assignments.get(mechanism) or Assignment(utility=self.utility, mechanism=mechanism)

    @property
    def limits_signing(self) -> bool:
        return any(each.limits_signing for each in self._assignments.values())

    @cached_property
    def deputyships(self) -> list[Deputyship]:
        """The deputyships that were not ended early."""
        ended = {each.ends_id for each in self._deputyships}
        return [each for each in self._deputyships if not each.ends_id and each.pk not in ended]

    def stands_in_for(self, deputy: int, named: Collection[int], mechanism: str, day: date) -> User | None:
        """One of the named people whose deputy this is on that day. A deputy's own deputy gains nothing."""
        for each in self.deputyships if named else ():
            covers = each.mechanism in ("", mechanism) and each.first_day <= day <= each.last_day
            if covers and each.deputy_id == deputy and each.person_id in named:
                return each.person
        return None

    def includes(self, person: int, named: Collection[int], mechanism: str, day: date) -> bool:
        """Whether the person is named, or is the deputy of someone who is."""
        return person in named or self.stands_in_for(person, named, mechanism, day) is not None

    def owners(self, mechanisms: Iterable[str], day: date) -> list[User]:
        """The owners of these mechanisms and their deputies on that day, of those who can still prepare a filing."""
        owned = {name: [owner] for name in mechanisms if (owner := self.of(name).owner_id)}
        return [
            person
            for person in (self._preparers if owned else ())
            if any(self.includes(person.pk, owner, name, day) for name, owner in owned.items())
        ]

    @cached_property
    def _preparers(self) -> list[User]:
        return list(people_with(self.utility, PREPARERS))


def roster_of(utility: Utility) -> Roster:
    """The duties that stand now. In a request it takes one query, however often it is asked for."""
    return once_a_request(("roster", utility.pk), partial(_read, utility))


def _read(utility: Utility) -> Roster:
    assignments = utility.assignments.filter(decision__verdict=Verdict.APPROVED)
    deputyships = utility.deputyships.filter(decision__verdict=Verdict.APPROVED).select_related("person", "deputy")
    return Roster(utility, assignments, deputyships)
