"""Every move that a filing can make: who makes it, from which statuses, and to which."""

from collections.abc import Collection
from typing import NamedTuple

from filings.statements.models import OPEN, Filing, Order, Status
from filings.statements.transitions import locked
from portal.utilities.access import MEMBERS, PREPARERS, SUPERVISORS
from portal.utilities.models import User

_DRAFT, _SUBMITTED, _APPROVED = OPEN
_FILED, _SUSPENDED, _REJECTED = Status.FILED, Status.SUSPENDED, Status.REJECTED
_BY_ORDER = "named by such an order"


class Move(NamedTuple):
    """A step in a filing's life. With no `ends_in`, it leaves the status as it is."""

    verb: str
    roles: Collection[str]
    starts_from: tuple[Status, ...]
    ends_in: tuple[Status, ...] = ()

    def is_open_to(self, filing: Filing) -> bool:
        return filing.status in self.starts_from

    def begin(self, filing: Filing, actor: User) -> Filing:
        """A fresh copy of the filing, under the utility's lock. It is refused unless this person may move it so."""
        return locked(filing, actor=actor, roles=self.roles, statuses=self.starts_from, verb=self.verb)

    def finish(self, filing: Filing, status: str | None = None) -> None:
        """Save the filing in its new status, which must be given only where the move can end in several."""
        allowed = self.ends_in or (filing.status,)
        status = status or allowed[0]
        assert status in allowed, f"A filing that is {self.verb} cannot become {status}."
        filing.status = status
        filing.save()


# fmt: off
CALCULATE    = Move("calculated again",  PREPARERS,   (_DRAFT,))
SUBMIT       = Move("submitted",         PREPARERS,   (_DRAFT,),            (_SUBMITTED,))
REVIEW       = Move("reviewed",          PREPARERS,   (_SUBMITTED,))
FAIL_REVIEW  = Move("returned",          PREPARERS,   (_SUBMITTED,),        (_DRAFT,))
RETURN       = Move("returned",          SUPERVISORS, (_SUBMITTED,),        (_DRAFT,))
SIGN         = Move("signed",            SUPERVISORS, (_SUBMITTED,))
APPROVE      = Move("approved",          SUPERVISORS, (_SUBMITTED,),        (_APPROVED, Status.RELEASED))
WITHDRAW     = Move("withdrawn",         PREPARERS,   OPEN,                 (Status.WITHDRAWN,))
RECORD       = Move("recorded as filed", PREPARERS,   (_APPROVED,),         (_FILED,))
COMMENT      = Move("commented on",      MEMBERS,     tuple(Status))
# Staff record these, and they act once a second person approves the record.
SHORT_NOTICE = Move(_BY_ORDER,           PREPARERS,   OPEN)
POSTPONE     = Move(_BY_ORDER,           PREPARERS,   (_FILED,))
SUSPEND      = Move(_BY_ORDER,           PREPARERS,   (_FILED,),            (_SUSPENDED,))
RESUME       = Move(_BY_ORDER,           PREPARERS,   (_SUSPENDED,),        (_FILED,))
REJECT       = Move(_BY_ORDER,           PREPARERS,   (_FILED, _SUSPENDED), (_REJECTED,))
AMEND        = Move("amended",           PREPARERS,   (_FILED, _SUSPENDED, _REJECTED))
STRIKE_OUT   = Move("amended",           PREPARERS,   tuple(Status),        (_FILED, _SUSPENDED))
TAKE_BACK    = Move("struck out",        PREPARERS,   (_FILED,),            (Status.WITHDRAWN,))  # if it was entered
# fmt: on

OF_ORDER: dict[str, Move] = {
    Order.Kind.SHORT_NOTICE: SHORT_NOTICE,
    Order.Kind.POSTPONEMENT: POSTPONE,
    Order.Kind.SUSPENSION: SUSPEND,
    Order.Kind.RESUMPTION: RESUME,
    Order.Kind.REJECTION: REJECT,
}
