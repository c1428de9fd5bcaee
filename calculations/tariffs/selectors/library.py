"""The tariff library: leaves with their revisions, and what each revision sets."""

from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from django.db.models import QuerySet

from calculations.engine.parameters import ParameterRow, natural_order
from calculations.tariffs.catalog import catalog_of
from calculations.tariffs.models import Leaf, LeafRevision, ParameterChange, RevisionChange
from calculations.tariffs.selectors import values
from calculations.tariffs.selectors.leaves import governing, leaf_records
from portal.codes import code_key
from portal.utilities.models import Utility


@dataclass(frozen=True)
class RevisionEntry:
    revision: LeafRevision
    approved: RevisionChange | None
    waiting: RevisionChange | None
    governs: bool
    successor: RevisionChange | None = None  # the next to have taken effect

    @property
    def record(self) -> RevisionChange | None:
        return self.approved or self.waiting


@dataclass(frozen=True)
class LeafEntry:
    leaf: Leaf
    revisions: list[RevisionEntry]
    governing: RevisionChange | None
    mechanisms: list[str]


def revisions_of(utility: Utility) -> QuerySet[LeafRevision]:
    return LeafRevision.objects.filter(leaf__utility=utility).select_related("leaf")


def citable_revisions(utility: Utility) -> QuerySet[LeafRevision]:
    """Leaves out those whose only proposal was declined or withdrawn."""
    records = RevisionChange.objects.filter(utility=utility)
    live = (records.approved() | records.pending()).values("revision")
    return revisions_of(utility).filter(pk__in=live).order_by("leaf", "-number")


def library(utility: Utility, day: date) -> dict[int, LeafEntry]:
    """A utility's leaves and their revisions. By leaf id, each leaf's newest revision first."""
    records = leaf_records(utility)
    approved = {record.revision_id: record for of_leaf in records.values() for record in of_leaf}
    pending = RevisionChange.objects.filter(utility=utility).pending().select_related("document")
    waiting = {record.revision_id: record for record in pending}
    entries = {
        leaf.pk: LeafEntry(leaf, [], governing(records.get(leaf.pk, []), day), []) for leaf in utility.leaves.all()
    }
    for revision in citable_revisions(utility):
        entry, record = entries[revision.leaf_id], approved.get(revision.pk)
        governs = record is not None and record == entry.governing
        begun = [each for each in records.get(revision.leaf_id, []) if each.has_begun(day)]
        successor = dict(pairwise(begun)).get(record) if record else None
        entry.revisions.append(RevisionEntry(revision, record, waiting.get(revision.pk), governs, successor))
    for enabled in utility.mechanisms.filter(name__in=catalog_of(utility).names()):
        entries[enabled.leaf_id].mechanisms.append(catalog_of(utility).get(enabled.name).title)
    return entries


def values_set_by(revision: LeafRevision) -> list[ParameterChange]:
    utility = revision.leaf.utility
    every = [*values.standing_values(utility), *values.pending_values(utility)]
    return sorted((value for value in every if value.revision == revision), key=lambda v: natural_order(v.label))


def values_left_over(record: RevisionChange) -> list[ParameterChange]:
    """The values that would go on under this revision, and still cite another revision of its leaf.

    One that a waiting proposal would replace by then is left out, so that restating it cannot undo that proposal.
    """
    current = values.in_force(values.standing_values(record.utility), record.takes_effect).values()
    restated = {(value.name, code_key(value.key)) for value in values_set_by(record.revision)}
    for waiting in values.pending_values(record.utility):
        if waiting.start <= record.takes_effect:
            restated.add((waiting.name, code_key(waiting.key)))
    return [
        value
        for value in current
        if value.revision
        and value.revision.leaf_id == record.revision.leaf_id
        and not value.retires
        and (value.name, code_key(value.key)) not in restated
    ]


def rows_to_restate(record: RevisionChange) -> list[ParameterRow]:
    """The left-over values of the mechanisms in use, each from the day on which this revision takes effect."""
    declared = values.declared_parameters(values.enabled_mechanisms(record.utility))
    left_over = (value for value in values_left_over(record) if values.identity(value) in declared)
    return [value.row._replace(start=record.takes_effect) for value in left_over]


class Difference(NamedTuple):
    label: str
    first: str
    second: str

    @property
    def differs(self) -> bool:
        return self.first != self.second


def compare_values(first: RevisionChange, second: RevisionChange) -> list[Difference]:
    """The values of two revisions of a leaf, side by side.

    Each side has what its revision set last, and otherwise what it took over from the leaf's earlier revisions.
    """
    of_leaf = [
        value
        for value in values.standing_values(first.utility)
        if value.revision and value.revision.leaf_id == first.revision.leaf_id
    ]

    def under(record: RevisionChange) -> dict[str, str]:
        own = [value for value in of_leaf if value.revision_id == record.revision_id]
        earlier = values.in_force(of_leaf, record.takes_effect).values()
        return {value.label: value.after for value in [*earlier, *own]}

    left, right = under(first), under(second)
    labels = sorted({*left, *right}, key=natural_order)
    return [Difference(label, left.get(label, ""), right.get(label, "")) for label in labels]
