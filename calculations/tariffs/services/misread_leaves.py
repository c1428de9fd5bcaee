"""Leaf records that an earlier version's preset made from a wrong reading of the leaf."""

from collections.abc import Iterator
from dataclasses import asdict, replace

from django.db import transaction

from calculations import mechanisms
from calculations.engine import citations
from calculations.tariffs.models import LeafRevision, RevisionChange
from calculations.tariffs.services.leaves import RevisionFacts, find_leaf
from calculations.tariffs.services.proposals import propose
from portal.utilities.locking import lock_utility
from portal.utilities.models import Utility

_REASON = (
    "An earlier version of Rateleaf misread this leaf's dates when it made the record. "
    "On a cancelled leaf, the Department's stamp gives the day on which it took effect."
)


@transaction.atomic
def propose_mended_leaves(*, utility: Utility) -> list[RevisionChange]:
    """Propose the right dates in Rateleaf's own name, once. A record that people have changed is left to them."""
    lock_utility(utility)
    proposed = []
    for misread, right in dict(_corrections(utility)).items():
        leaf = find_leaf(utility, misread.schedule, misread.number)
        records = RevisionChange.objects.filter(revision__leaf=leaf)
        as_misread = {"effective": misread.effective, "cancelled": misread.cancelled, "notation": ""}
        wrong = records.standing().filter(revision__number=misread.revision, **as_misread).first()
        if wrong is None or records.pending().exists() or records.filter(proposed_by=None).exists():
            continue
        on_record = set(records.approved().values_list("revision__number", flat=True)) - {misread.revision}
        drafts = [_draft(wrong, each) for each in right.revisions if each.revision not in on_record]
        proposed += propose(utility, None, drafts, _REASON, bundle=f"The dates of {leaf}")
    return proposed


def _corrections(utility: Utility) -> Iterator[tuple[citations.Leaf, citations.Leaf]]:
    """Each leaf as a superseded formula had it, where today's formula has it otherwise."""
    for name in utility.mechanisms.filter(name__in=mechanisms.names()).values_list("name", flat=True):
        today = mechanisms.get(name)
        dated = {each.revision: (each.effective, each.cancelled) for each in today.leaf.revisions}
        for number in range(1, today.revision):
            then = mechanisms.BUILT_IN.revision(name, number).leaf
            if dated.get(then.revision) not in (None, (then.effective, then.cancelled)):
                yield then, today.leaf


def _draft(wrong: RevisionChange, printed: citations.Leaf) -> RevisionChange:
    assert printed.effective
    revision, _ = LeafRevision.objects.get_or_create(leaf=wrong.revision.leaf, number=printed.revision)
    facts, document = RevisionFacts.printed_on(printed, printed.effective), None
    if revision == wrong.revision:
        facts, document = replace(facts, case_number=wrong.case_number, order=wrong.order), wrong.document
    return RevisionChange(subject=f"leaf:{revision.pk}", revision=revision, document=document, **asdict(facts))
