"""What the approval of an adjustment and of a close share: the audit entries that `verify` reads."""

from typing import Generic, TypeVar

from filings.accounts.models import Adjustment, Close
from portal.approvals import Procedure
from portal.audit.services import record
from portal.proposals import Verdict
from portal.utilities.models import User

Item = TypeVar("Item", Adjustment, Close)


class BookProcedure(Procedure[Item], Generic[Item]):
    def note_proposal(self, item: Item, **details: object) -> None:
        self._note(item, item.proposed_by, "proposed", "Proposed", {"fingerprint": item.fingerprint(), **details})

    def note_decision(self, item: Item, actor: User, verdict: Verdict, **details: object) -> None:
        self._note(item, actor, verdict, verdict.past_tense, details)

    def _note(self, item: Item, actor: User, action: str, did: str, details: dict[str, object]) -> None:
        action, summary = f"{self.name}.{action}", f"{did}: {item}"
        record(utility=item.utility, actor=actor, action=action, subject=item, summary=summary, details=details)
