"""Second-person approval: one person proposes something, and it acts only once another has approved it.

To put a kind of change under this rule, keep its proposals in a model (a `portal.proposals.Proposal`, with a
`Decision` whose one-to-one field has the related name `decision`), subclass `Procedure`, and `register` an instance
when the app is ready. The overview and the reminder emails then show what waits.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from django.db import models, transaction

from portal.proposals import PENDING, Verdict
from portal.refusal import Refusal
from portal.utilities.access import PREPARERS, SUPERVISORS, require_role
from portal.utilities.locking import lock_utility
from portal.utilities.models import Membership, User, Utility
from portal.utilities.selectors import people_with


class Proposed(Protocol):
    """What a procedure must know of a row. Once it is no longer pending, it also has a `decision.by`."""

    @property
    def pk(self) -> Any: ...

    @property
    def utility(self) -> Utility: ...

    @property
    def proposed_by(self) -> Any: ...  # a User; the type of a key that an abstract model declares is not known

    @property
    def state(self) -> str: ...


Item = TypeVar("Item", bound=Proposed)


class Procedure(ABC, Generic[Item]):
    """How one kind of proposal is decided. The rule follows the person, so changing roles does not escape it."""

    name: str  # never changed, since it is part of the key by which each reminder goes once
    noun: str
    proposers: Collection[str] = PREPARERS
    approvers: Collection[str] = SUPERVISORS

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
        """Why this person, though in an approver's role, may not be its second person; empty if they may."""
        if person == item.proposed_by:
            return f"You recorded this {self.noun}, so another supervisor must approve it."
        return ""

    def second_people(self, item: Item) -> list[User]:
        return [person for person in people_with(item.utility, self.approvers) if not self.obstacle(item, person)]

    def offered_to(self, member: Membership) -> list["Offer"]:
        """What waits, each with what this member can do about it."""
        offers = []
        for item in self.waiting(member.utility):
            people = self.second_people(item)
            own = item.proposed_by == member.user and member.holds(self.proposers)
            awaited = " or ".join(map(str, people)) or "a second person, who has yet to be invited"
            offers.append(Offer(item, self.describe(item), awaited, member.user in people, own))
        return offers

    @transaction.atomic
    def decide(self, item: Item, *, actor: User, approve: bool, comment: str = "") -> Verdict:
        """Approve or decline it. Whoever proposed it may decline it, which withdraws it, but never approve it."""
        lock_utility(item.utility)
        fresh = self.rows(item.utility).get(pk=item.pk)
        withdrawing = not approve and actor == fresh.proposed_by
        require_role(utility=item.utility, actor=actor, roles=self.proposers if withdrawing else self.approvers)
        if fresh.state != PENDING:
            raise Refusal(f"{fresh.decision.by} has already {fresh.state} this {self.noun}.")
        if not withdrawing and (obstacle := self.obstacle(fresh, actor)):
            raise Refusal(obstacle)
        if approve:
            self.check(fresh)
        verdict = Verdict.APPROVED if approve else Verdict.WITHDRAWN if withdrawing else Verdict.DECLINED
        self.settle(fresh, actor=actor, verdict=verdict, comment=comment.strip())
        return verdict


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


_procedures: dict[str, Procedure[Any]] = {}


def register(*procedures: Procedure[Any]) -> None:
    _procedures.update((procedure.name, procedure) for procedure in procedures)


def waiting_in(utility: Utility) -> Iterator[Waiting]:
    for procedure in _procedures.values():
        yield from (Waiting(procedure, item) for item in procedure.waiting(utility))
