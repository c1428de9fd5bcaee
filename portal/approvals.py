"""Second-person approval: one person proposes something, and it acts only once another has approved it.

To put a kind of change under this rule, keep its proposals in a model (a `portal.proposals.Proposal`, with a
`Decision` whose one-to-one field has the related name `decision`), subclass `Procedure`, and `register` an instance
when the app is ready. The overview and the reminder emails then show what waits. A filing, whose
steps are its own, uses `TwoPersonRule` alone.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from django.db import models, transaction

from portal.hooks import Hook
from portal.proposals import PENDING, Verdict
from portal.refusal import Refusal
from portal.utilities.access import PREPARERS, SUPERVISORS, require_role
from portal.utilities.locking import lock_utility
from portal.utilities.models import Membership, User, Utility
from portal.utilities.selectors import people_with


class _OfUtility(Protocol):
    @property
    def utility(self) -> Any: ...  # a Utility, whether by a key or a property


class Proposed(_OfUtility, Protocol):
    """What a procedure must know of a row. Once it is no longer pending, it also has a `decision.by`."""

    @property
    def pk(self) -> Any: ...

    @property
    def proposed_by(self) -> Any: ...  # a User; the type of a key that an abstract model declares is not known

    @property
    def state(self) -> str: ...


Item = TypeVar("Item", bound=Proposed)
_Work = TypeVar("_Work", bound=_OfUtility)


class TwoPersonRule(ABC, Generic[_Work]):
    """Who may be the second person for a piece of work. It follows the person, so no role or roles escape it."""

    approvers: Collection[str] = SUPERVISORS

    @abstractmethod
    def obstacle(self, item: _Work, person: User) -> str:
        """Why this person, though in an approver's role, may not be its second person; empty if they may."""

    def second_people(self, item: _Work) -> list[User]:
        return [person for person in people_with(item.utility, self.approvers) if not self.obstacle(item, person)]

    def require_second_person(self, items: Sequence[_Work], person: User) -> None:
        """Refuse unless this person may decide every one of these, which are all of one utility."""
        require_role(utility=items[0].utility, actor=person, roles=self.approvers)
        for item in items:
            if obstacle := self.obstacle(item, person):
                raise Refusal(obstacle)


class Procedure(TwoPersonRule[Item]):
    """How one kind of proposal is decided, singly or several together."""

    name: str  # never changed, since it is part of the key by which each reminder goes once
    noun: str
    proposers: Collection[str] = PREPARERS

    @abstractmethod
    def rows(self, utility: Utility) -> models.QuerySet[Any]:
        """All of the utility's proposals of this kind."""

    @abstractmethod
    def describe(self, item: Item) -> str:
        """A sentence on who proposed what. It goes into emails, so it holds no figure or comment."""

    @abstractmethod
    def path(self, item: Item) -> str:
        """The page on which it is decided."""

    @abstractmethod
    def check(self, item: Item) -> None:
        """Refuse an approval that could not be carried out as things now stand."""

    @abstractmethod
    def settle(self, item: Item, *, actor: User, verdict: Verdict, comment: str) -> None:
        """Save and audit the decision and, if it is an approval, carry the proposal out."""

    def waiting(self, utility: Utility) -> Iterable[Item]:
        return self.rows(utility).filter(decision=None).order_by("pk")

    def obstacle(self, item: Item, person: User) -> str:
        if person == item.proposed_by:
            return f"You recorded this {self.noun}, so another supervisor must approve it."
        return ""

    def check_selection(self, items: Sequence[Item]) -> None:
        """Refuse to decide these without others that go with them. By default each stands alone."""

    def check_all(self, items: Sequence[Item]) -> None:
        for item in items:
            self.check(item)

    def settle_all(self, items: Sequence[Item], *, actor: User, verdict: Verdict, comment: str) -> None:
        for item in items:
            self.settle(item, actor=actor, verdict=verdict, comment=comment)

    def offered_to(self, member: Membership) -> list["Offer"]:
        """What waits, each with what this member can do about it."""
        offers = []
        for item in self.waiting(member.utility):
            people = self.second_people(item)
            own = item.proposed_by == member.user and member.holds(self.proposers)
            awaited = " or ".join(map(str, people)) or "a second person, who has yet to be invited"
            offers.append(Offer(item, self.describe(item), awaited, member.user in people, own))
        return offers

    def decide(self, item: Item, *, actor: User, approve: bool, comment: str = "") -> Verdict:
        """Approve or decline it. Whoever proposed it may decline it, which withdraws it, but never approve it."""
        verdict = Verdict.APPROVED if approve else Verdict.WITHDRAWN if actor == item.proposed_by else Verdict.DECLINED
        self.decide_all(item.utility, [item], actor=actor, verdict=verdict, comment=comment)
        return verdict

    @transaction.atomic
    def decide_all(
        self, utility: Utility, items: Iterable[Item], *, actor: User, verdict: Verdict, comment: str = ""
    ) -> None:
        """Give all of them this verdict, or none. Only their ids are read."""
        lock_utility(utility)
        withdrawing = verdict == Verdict.WITHDRAWN
        require_role(utility=utility, actor=actor, roles=self.proposers if withdrawing else self.approvers)
        fresh = self._still_waiting(utility, {item.pk for item in items})
        self.check_selection(fresh)
        if not withdrawing:
            self.require_second_person(fresh, actor)
        elif other := next((item for item in fresh if item.proposed_by != actor), None):
            raise Refusal(f"Only {other.proposed_by or 'Rateleaf'}, who proposed this {self.noun}, can withdraw it.")
        if verdict == Verdict.APPROVED:
            self.check_all(fresh)
        self.settle_all(fresh, actor=actor, verdict=verdict, comment=comment.strip())

    def _still_waiting(self, utility: Utility, wanted: set[Any]) -> list[Item]:
        if not wanted:
            raise Refusal(f"Select at least one {self.noun}.")
        found = list(self.rows(utility).filter(pk__in=wanted).order_by("pk"))
        if len(found) != len(wanted):
            raise Refusal(f"Not all of those {self.noun}s belong to {utility}.")
        for item in found:
            if item.state != PENDING:
                which = f"this {self.noun}." if len(found) == 1 else "one of these. Nothing was changed."
                raise Refusal(f"{item.decision.by} has already {item.state} {which}")
        return found


class Offer(NamedTuple):
    """A waiting proposal as one member sees it."""

    item: Proposed
    text: str
    awaited: str
    may_decide: bool
    may_withdraw: bool


class Waiting(NamedTuple):
    """A proposal that no second person has decided yet."""

    procedure: Procedure[Any]
    item: Proposed

    @property
    def key(self) -> str:
        return f"{self.procedure.name}:{self.item.pk}"

    @property
    def text(self) -> str:
        return f"{self.procedure.describe(self.item)} Nothing changes until a second person approves it."

    @property
    def path(self) -> str:
        return self.procedure.path(self.item)

    @property
    def people(self) -> list[User]:
        return self.procedure.second_people(self.item)


_procedures: Hook[Procedure[Any]] = Hook()


def register(*procedures: Procedure[Any]) -> None:
    """Have what waits under these procedures shown on the overview and in the emails."""
    for procedure in procedures:
        _procedures(procedure)


def waiting_in(utility: Utility) -> Iterator[Waiting]:
    for procedure in _procedures:
        yield from (Waiting(procedure, item) for item in procedure.waiting(utility))
