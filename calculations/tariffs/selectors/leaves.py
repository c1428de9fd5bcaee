"""Which revision of a leaf governs, and what a period should be told about it."""

from collections.abc import Iterable, Iterator
from datetime import date

from calculations.engine import citations
from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month, long_date
from calculations.tariffs.models import Leaf, LeafRevision, ParameterChange, RevisionChange
from calculations.tariffs.selectors.own_tariff import is_own, notes_on_defaults
from calculations.tariffs.selectors.values import declared_parameters, identity, in_force, standing_values
from portal import clock
from portal.utilities.models import Utility

Records = dict[int, list[RevisionChange]]


def leaf_records(utility: Utility, *, with_pending: bool = False) -> Records:
    """Each leaf's revisions as they stand, by leaf id. `with_pending` shows them as they are proposed to stand."""
    changes = RevisionChange.objects.filter(utility=utility).select_related("revision__leaf", "document")
    latest = {
        record.revision_id: record
        for record in [*changes.list_standing(), *(changes.pending() if with_pending else [])]
    }
    records: Records = {}
    for record in sorted(latest.values(), key=lambda record: (record.takes_effect, record.revision.number or 0)):
        records.setdefault(record.revision.leaf_id, []).append(record)
    return records


def first_effective_date(utility: Utility) -> date:
    """Where a new utility's values would usually start."""
    records = leaf_records(utility, with_pending=True).values()
    return min((each[0].effective for each in records), default=Month.of(clock.today()).first_day)


def governing(records: Iterable[RevisionChange], day: date) -> RevisionChange | None:
    """The last revision to take effect, unless it has been cancelled. That does not revive the one before."""
    begun = [record for record in records if record.has_begun(day)]
    return begun[-1] if begun and not (begun[-1].cancelled and begun[-1].cancelled <= day) else None


def nearest(records: list[RevisionChange], day: date) -> RevisionChange | None:
    """The revision that governs, or else the one that comes closest to it."""
    begun = [record for record in records if record.has_begun(day)]
    return begun[-1] if begun else next(iter(records), None)


def due_on(records: list[RevisionChange], day: date) -> RevisionChange | None:
    """The revision that a value from this day belongs to. Unlike `nearest`, it counts one that is still pending."""
    due = [
        record
        for record in records
        if record.takes_effect <= day and not _held_without_date(record)
        if not (record.cancelled and record.cancelled <= record.takes_effect)
    ]
    return due[-1] if due else next(iter(records), None)


def usual_start(utility: Utility, mechanism: Mechanism) -> date:
    """Where a new value would usually start: with its leaf's next revision, or else next month."""
    today, leaf = clock.today(), leaf_of(utility, mechanism)
    records = leaf_records(utility, with_pending=True).get(leaf.pk, []) if leaf else []
    coming = (
        each.takes_effect
        for each in records
        if each.takes_effect > today and due_on(records, each.takes_effect) == each
    )
    return next(coming, (Month.of(today) + 1).first_day)


def leaf_of(utility: Utility, mechanism: Mechanism) -> Leaf | None:
    return Leaf.objects.filter(utility=utility, mechanisms__name=mechanism.name).first()


def own_leaf(utility: Utility, mechanism: Mechanism) -> citations.Leaf | None:
    """The utility's leaf for a mechanism, unless it is the one that the mechanism was read from."""
    leaf = leaf_of(utility, mechanism)
    if leaf is None or not is_own(leaf, mechanism):
        return None
    return citations.Leaf(utility.name, leaf.schedule, leaf.number, leaf.title)


def revisions_relied_on(utility: Utility, mechanism: Mechanism, period: Month) -> list[LeafRevision]:
    """The revision of the mechanism's leaf, and those that the parameters in force cite."""
    leaf = leaf_of(utility, mechanism)
    record = nearest(leaf_records(utility).get(leaf.pk, []), period.first_day) if leaf else None
    values = _values_in_force(standing_values(utility, mechanism), mechanism, period)
    cited = [value.revision for value in values if value.revision]
    return list(dict.fromkeys([*([record.revision] if record else []), *cited]))


def leaf_notes(
    utility: Utility, mechanism: Mechanism, period: Month, standing: list[ParameterChange] | None = None
) -> list[str]:
    """Warnings for a period that runs under a revision that was not then in effect. `standing` saves a query."""
    standing = standing_values(utility, mechanism) if standing is None else standing
    leaf = leaf_of(utility, mechanism)
    if leaf is None:
        return []
    records = leaf_records(utility)
    return [
        *_notes_on_leaf(leaf, records.get(leaf.pk, []), mechanism, period),
        *_notes_on_values(_values_in_force(standing, mechanism, period), leaf, records, mechanism, period),
        *notes_on_defaults(leaf, mechanism, period, standing),
    ]


def _values_in_force(standing: list[ParameterChange], mechanism: Mechanism, period: Month) -> list[ParameterChange]:
    declared = declared_parameters([mechanism])
    values = in_force(standing, period.first_day).values()
    return [value for value in values if identity(value) in declared and not value.retires]


def _notes_on_leaf(leaf: Leaf, records: list[RevisionChange], mechanism: Mechanism, period: Month) -> Iterator[str]:
    first, last = governing(records, period.first_day), governing(records, period.last_day)
    closest = nearest(records, period.first_day)
    if closest is None:
        yield f"{leaf} has no approved revision on record, so nothing shows that it was in effect in {period.label}."
    elif last and last != first:
        yield f"{last} took effect on {long_date(last.takes_effect)}, part of the way through {period.label}."
    elif not last and not _engine_warns(closest, mechanism, period):
        when = "for the whole of" if first else "in"
        yield f"{closest} was not in effect {when} {period.label}: {_why_not(closest, period)}."
    for record in records:
        overdue = record.status == record.Status.PENDING and record.takes_effect <= period.last_day
        if overdue and last and record.takes_effect >= last.takes_effect and not _held_without_date(record):
            yield f"{record} was due to take effect on {long_date(record.takes_effect)}, but is still pending."


def _held_without_date(record: RevisionChange) -> bool:
    return bool(record.notation) and not record.deferred_to


def _engine_warns(record: RevisionChange, mechanism: Mechanism, period: Month) -> bool:
    printed = mechanism.leaf.as_of(period.first_day)
    alike = (record.takes_effect, record.cancelled) == (printed.effective, printed.cancelled)
    return alike and bool(mechanism.leaf.caution(period))


def _why_not(record: RevisionChange, period: Month) -> str:
    if record.cancelled and (record.cancelled <= period.last_day or record.cancelled <= record.takes_effect):
        return f"it was cancelled on {long_date(record.cancelled)}"
    if record.notation and (not record.deferred_to or record.deferred_to > period.last_day):
        return f"it is {record.notation}" + (f" to {long_date(record.deferred_to)}" if record.deferred_to else "")
    if record.status == record.Status.PENDING:
        return "it is still pending"
    return f"its effective date is {long_date(record.takes_effect)}"


def _notes_on_values(
    values: list[ParameterChange], own: Leaf, records: Records, mechanism: Mechanism, period: Month
) -> Iterator[str]:
    """A note on each value that cites a revision which does not govern the period.

    A value left over from an older revision is how a stale base cost goes unseen.
    """
    labels: dict[LeafRevision, list[str]] = {}
    for value in values:
        if value.revision:
            labels.setdefault(value.revision, []).append(value.label)
    for revision, names in labels.items():
        of_leaf = records.get(revision.leaf_id, [])
        current = governing(of_leaf, period.first_day)
        listed = ", ".join(sorted(names))
        if current and current.revision != revision and not _same_formula(mechanism, revision, current.revision):
            yield (
                f"{current} governs {period.label}, but these values cite {revision.name.lower()}: {listed}. "
                "Check them against the revision that governs."
            )
        elif not current and revision.leaf != own:
            yield f"These values cite {revision}, which was not in effect on {long_date(period.first_day)}: {listed}."


def _same_formula(mechanism: Mechanism, *revisions: LeafRevision) -> bool:
    """Whether these are all revisions of the published leaf that the mechanism is known to follow."""
    printed = {(each.schedule, each.number, each.revision) for each in mechanism.leaf.revisions}
    return all((each.leaf.schedule, each.leaf.number, each.number) in printed for each in revisions)
