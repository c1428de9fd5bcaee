"""Proposing parameter values and billing batch dates."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any

from django.db import transaction

from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month, long_date
from calculations.engine.parameters import Parameter, ParameterRow
from calculations.engine.plausibility import ADVICE
from calculations.tariffs.models import BatchChange, LeafRevision, ParameterChange
from calculations.tariffs.selectors import leaves, library, values
from calculations.tariffs.selectors.changes import doubt_about
from calculations.tariffs.services.proposals import begin_editing, check_year, only, propose, refuse_all
from portal.codes import code_key
from portal.refusal import Refusal
from portal.utilities.models import User, Utility

BATCHES = range(1, 32)
LONGEST_KEY, LONGEST_VALUE = 80, 1000
UNCHANGED = "Unchanged by this revision."
BatchDates = Mapping[tuple[Month, int], date]


@transaction.atomic
def propose_parameter(
    *,
    utility: Utility,
    actor: User,
    name: str,
    value: str,
    start: date,
    key: str = "",
    revision: LeafRevision | None = None,
    reason: str = "",
) -> ParameterChange:
    row = ParameterRow(name, key, value, start)
    return only(propose_parameters(utility=utility, actor=actor, rows=[row], revision=revision, reason=reason))


@transaction.atomic
def propose_parameters(
    *,
    utility: Utility,
    actor: User,
    rows: Iterable[ParameterRow],
    revision: LeafRevision | None = None,
    reason: str = "",
    bundle: str = "",
) -> list[ParameterChange]:
    """All or nothing. With no `revision`, each cites its mechanism's leaf as it stands on the value's start."""
    begin_editing(utility, actor)
    return propose(utility, actor, parameter_drafts(utility, rows, revision), reason, bundle)


@transaction.atomic
def propose_striking_out(*, value: ParameterChange, actor: User, reason: str) -> ParameterChange:
    """Propose that an approved value be struck out.

    For a value entered under the wrong date or key, which no newer value could supersede.
    """
    begin_editing(value.utility, actor)
    if value not in values.standing_values(value.utility):
        raise Refusal("Only an approved value that still stands can be struck out.")
    draft = ParameterChange(
        subject=value.subject, name=value.name, key=value.key, value="", start=value.start, revision=value.revision
    )
    return only(propose(value.utility, actor, [draft], reason))


@transaction.atomic
def propose_restating(*, revision: LeafRevision, actor: User) -> list[ParameterChange]:
    """Say that a new revision prints the same values as the one before it."""
    utility = revision.leaf.utility
    begin_editing(utility, actor)
    records = leaves.leaf_records(utility, with_pending=True).get(revision.leaf_id, [])
    record = next((record for record in records if record.revision == revision), None)
    rows = library.rows_to_restate(record) if record else []
    if not record or not rows:
        raise Refusal(f"No value is left over from before {revision}.")
    bundle = record.bundle if record.state == "pending" else ""
    return propose_parameters(
        utility=utility, actor=actor, rows=rows, revision=revision, reason=UNCHANGED, bundle=bundle
    )


def parameter_drafts(
    utility: Utility,
    rows: Iterable[ParameterRow],
    revision: LeafRevision | None = None,
    proposed: Mechanism | None = None,
) -> list[ParameterChange]:
    """Unsaved changes for these values. `proposed` is a clause that waits with them, and `revision` its leaf's."""
    if revision and revision.leaf.utility_id != utility.pk:
        raise Refusal(f"{revision} is not a leaf of {utility}.")
    used = values.enabled_mechanisms(utility)
    leaf_ids = dict(utility.mechanisms.values_list("name", "leaf_id"))
    if proposed and revision:
        used.append(proposed)
        leaf_ids[proposed.name] = revision.leaf_id
    declared = values.declared_parameters(used)
    leaf_of = {values.identity(p): leaf_ids[each.name] for each in reversed(used) for p in each.all_parameters}
    records = leaves.leaf_records(utility, with_pending=True)
    known = {value.subject: value for value in [*values.standing_values(utility), *values.pending_values(utility)]}
    spellings = {code_key(value.key): value.key for value in known.values()}
    drafts, problems = [], []
    for row in rows:
        key = row.key.strip()
        draft = ParameterChange(name=row.name.strip(), key=key, value=row.value.strip(), start=row.start)
        try:
            _check_value(draft, declared)
        except Refusal as refusal:
            problems.append(f"{row.origin}: {refusal}" if row.origin.row else str(refusal))
            continue
        draft.key = spellings.setdefault(code_key(key), key)
        draft.subject = f"parameter:{draft.name}:{code_key(key)}:{draft.start}"
        same = known.get(draft.subject)
        record = leaves.due_on(records.get(leaf_of[values.identity(draft)], []), draft.start)
        usual = same.revision if same and same.value == draft.value else record.revision if record else None
        draft.revision = revision or usual
        drafts.append(draft)
    refuse_all(problems)
    return drafts


def _check_value(draft: ParameterChange, declared: Mapping[values.Identity, Parameter[Any]]) -> None:
    parameter = declared.get(values.identity(draft))
    if parameter is None:
        if namesake := declared.get((draft.name, not draft.key)):
            need = f"needs a key: its {namesake.key.replace('_', ' ')}" if namesake.key else "takes no key"
            raise Refusal(f"The parameter {draft.name} {need}.")
        names = ", ".join(sorted({name for name, _ in declared})) or "none, until a mechanism is chosen"
        raise Refusal(f"No mechanism in use has a parameter named {draft.name!r}. The parameters are {names}.")
    if draft.key and (not code_key(draft.key) or len(draft.key) > LONGEST_KEY or not draft.key.isprintable()):
        raise Refusal(f"The key of {draft.name} must be a name of up to {LONGEST_KEY} characters, on one line.")
    if not draft.value or len(draft.value) > LONGEST_VALUE or not draft.value.isprintable():
        raise Refusal(f"The parameter {draft.label} needs a value on one line: {parameter.form.hint}.")
    check_year(draft.start)
    check_possible(draft, parameter)


def check_possible(change: ParameterChange, parameter: Parameter[Any]) -> None:
    if change.retires:
        return
    parameter.parse(change.value, change.key)
    if (doubt := parameter.doubt(change.value)) and doubt.impossible:
        raise Refusal(f"{doubt_about(parameter, change.key, change.value)} {ADVICE}")


@transaction.atomic
def propose_batch_date(
    *, utility: Utility, actor: User, month: Month, batch: int, day: date, reason: str = ""
) -> BatchChange:
    return only(propose_batch_dates(utility=utility, actor=actor, dates={(month, batch): day}, reason=reason))


@transaction.atomic
def propose_batch_dates(*, utility: Utility, actor: User, dates: BatchDates, reason: str = "") -> list[BatchChange]:
    begin_editing(utility, actor)
    return propose(utility, actor, batch_drafts(utility, dates), reason)


def batch_drafts(utility: Utility, dates: BatchDates) -> list[BatchChange]:
    drafts = [
        BatchChange(subject=f"batch:{month}:{batch}", month=str(month), batch=batch, day=day)
        for (month, batch), day in sorted(dates.items())
    ]
    refuse_all([problem for draft in drafts if (problem := _batch_problem(draft))])
    waiting = BatchChange.objects.filter(utility=utility).pending()
    check_batch_order(utility, [*waiting, *drafts])
    return drafts


def _batch_problem(draft: BatchChange) -> str:
    if draft.batch not in BATCHES:
        return f"{draft}: a batch's number is from {BATCHES[0]} to {BATCHES[-1]}."
    earliest, latest = (draft.period - 1).first_day, (draft.period + 1).last_day
    if not earliest <= draft.day <= latest:
        return f"{draft} is dated {draft.after}. It must be from {long_date(earliest)} to {long_date(latest)}."
    return ""


def check_batch_order(utility: Utility, changes: Iterable[BatchChange]) -> None:
    """Refuse batch dates that are out of order.

    A rate runs from a batch to the same batch of the next month, so that must come later.
    """
    dates = values.batch_dates(utility) | {(change.period, change.batch): change.day for change in changes}
    refuse_all(
        [
            f"Billing batch {batch} of {(month + 1).label} ({long_date(following)}) must come after that of "
            f"{month.label} ({long_date(day)})."
            for (month, batch), day in sorted(dates.items())
            if (following := dates.get((month + 1, batch))) and following <= day
        ]
    )
