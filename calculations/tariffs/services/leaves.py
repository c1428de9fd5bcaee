"""Leaves, and proposals about their revisions."""

import re
from dataclasses import asdict, dataclass
from datetime import date
from typing import Self

from django.db import transaction

from calculations.engine import citations
from calculations.tariffs.models import Leaf, LeafRevision, RevisionChange
from calculations.tariffs.services.proposals import begin_editing, check_year, only, propose
from portal.audit.services import record
from portal.files.pdfs import is_pdf
from portal.files.services import store
from portal.refusal import Refusal
from portal.utilities.models import User, Utility

Status = RevisionChange.Status


@dataclass(frozen=True)
class RevisionFacts:
    status: str
    effective: date
    cancelled: date | None = None
    notation: str = ""
    deferred_to: date | None = None
    case_number: str = ""
    order: str = ""

    @classmethod
    def printed_on(cls, leaf: citations.Leaf, effective: date) -> Self:
        status = Status.CANCELLED if leaf.cancelled else Status.EFFECTIVE
        return cls(status, effective, leaf.cancelled, case_number=leaf.case_number)

    def check(self) -> None:
        for day in (self.effective, self.cancelled, self.deferred_to):
            check_year(day)
        if self.status not in Status.values or self.notation not in ("", *RevisionChange.Notation.values):
            raise Refusal("A revision is pending, effective or cancelled, and may be noted as suspended or postponed.")
        if (self.status == Status.CANCELLED) != bool(self.cancelled):
            raise Refusal("A cancelled revision needs the date of its cancellation, and no other revision has one.")
        if self.deferred_to and not self.notation:
            raise Refusal("Say whether the revision is suspended or postponed to that date.")
        if self.deferred_to and self.deferred_to <= self.effective:
            raise Refusal(f"A revision is {self.notation} to a day after its initial effective date, {self.effective}.")
        if self.notation and self.status == Status.EFFECTIVE and not self.deferred_to:
            raise Refusal(f"A {self.notation} revision is pending, unless you give the day to which it was put off.")
        if self.case_number and not re.fullmatch(r"[0-9]{2}-[A-Z]{1,2}-[0-9]{4}", self.case_number):
            raise Refusal(f"The case number is {self.case_number!r}. It must look like 15-E-0302.")


def find_leaf(utility: Utility, schedule: str, number: str) -> Leaf | None:
    return utility.leaves.filter(schedule__iexact=schedule.strip(), number__iexact=_bare(number)).first()


@transaction.atomic
def add_leaf(*, utility: Utility, actor: User, schedule: str, number: str, title: str) -> Leaf:
    begin_editing(utility, actor)
    leaf = _named(Leaf(utility=utility), schedule, number, title)
    record(utility=utility, actor=actor, action="leaf.added", subject=leaf, summary=f"Added {leaf}, {leaf.title}")
    return leaf


@transaction.atomic
def correct_leaf(*, leaf: Leaf, actor: User, schedule: str, number: str, title: str) -> None:
    """Statements cite a leaf by name, so once two people have agreed on a revision only its title can change."""
    begin_editing(leaf.utility, actor)
    leaf.refresh_from_db()
    before = f"{leaf}, {leaf.title}"
    renamed = (schedule.strip(), _bare(number)) != (leaf.schedule, leaf.number)
    if renamed and RevisionChange.objects.filter(revision__leaf=leaf).approved().exists():
        raise Refusal(f"{leaf} has an approved revision, so its schedule and number are fixed. Add another leaf.")
    after = f"{_named(leaf, schedule, number, title)}, {leaf.title}"
    summary, details = f"Corrected {before} to {after}", {"before": before, "after": after}
    record(utility=leaf.utility, actor=actor, action="leaf.corrected", subject=leaf, summary=summary, details=details)


def _bare(number: str) -> str:
    return re.sub(r"(?i)^leaf\s*(no\.?)?\s*", "", number.strip())


def _named(leaf: Leaf, schedule: str, number: str, title: str) -> Leaf:
    if not (schedule.strip() and _bare(number) and title.strip()):
        raise Refusal("A leaf needs a schedule, a number and a title.")
    if (twin := find_leaf(leaf.utility, schedule, number)) and twin != leaf:
        raise Refusal(f"{twin} is already in the library. Add a revision to it.")
    leaf.schedule, leaf.number, leaf.title = schedule.strip(), _bare(number), title.strip()
    leaf.save()
    return leaf


@transaction.atomic
def propose_revision(
    *,
    leaf: Leaf,
    actor: User,
    number: int | None,
    facts: RevisionFacts,
    pdf: tuple[str, bytes] | None = None,
    reason: str = "",
    bundle: str = "",
) -> RevisionChange:
    """Propose a new revision, or new facts about one. With no `pdf` (a name and its bytes) it keeps the one it has."""
    begin_editing(leaf.utility, actor)
    facts.check()
    if pdf and not is_pdf(pdf[1]):
        raise Refusal(f"{pdf[0]} is not a PDF. Attach the leaf as it was filed.")
    revision, _ = LeafRevision.objects.get_or_create(leaf=leaf, number=number)
    records = RevisionChange.objects.filter(revision=revision)
    last = records.pending().last() or records.approved().last()
    document = store(name=pdf[0], content=pdf[1]) if pdf else last.document if last else None
    draft = RevisionChange(subject=f"leaf:{revision.pk}", revision=revision, document=document, **asdict(facts))
    return only(propose(leaf.utility, actor, [draft], reason, bundle))
