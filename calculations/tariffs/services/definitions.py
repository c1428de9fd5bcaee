"""Proposing a revision of one of the utility's own clauses, and putting an approved one in use."""

from collections.abc import Iterable, Iterator, Sequence

from django.db import transaction

from calculations import mechanisms
from calculations.definitions import DefinedMechanism, lacks, read_definition
from calculations.engine.mechanism import Mechanism
from calculations.engine.months import Month
from calculations.engine.parameters import ParameterRow
from calculations.tariffs.catalog import catalog_of, compiled_for
from calculations.tariffs.models import (
    AnyChange,
    DefinitionChange,
    EnabledMechanism,
    LeafRevision,
    RevisionChange,
)
from calculations.tariffs.services.leaves import RevisionFacts, add_leaf, find_leaf
from calculations.tariffs.services.proposals import begin_editing, check_year, propose, refuse_all
from calculations.tariffs.services.values import parameter_drafts
from portal.memo import forget_answers
from portal.refusal import Refusal
from portal.utilities.models import User, Utility

# A copy of a built-in keeps its name, so its revisions are numbered clear of those that Rateleaf itself may issue.
FIRST_NUMBER_OF_A_COPY = 101


@transaction.atomic
def propose_definition(
    *,
    utility: Utility,
    actor: User,
    text: str,
    period: Month,
    reason: str = "",
    values: Iterable[ParameterRow] = (),
    authors: Iterable[int] = (),
) -> DefinitionChange:
    """Propose a clause from a period on, with its leaf and any values. A second person decides them as one."""
    begin_editing(utility, actor)
    mechanism = compiled_for(utility, read_definition(text))
    change = _change(utility, mechanism, period, text)
    change.authors = sorted({actor.pk, *authors})
    check_definition(utility, change)
    change.revision, leaf_changes = _cited_revision(utility, actor, mechanism, period)
    drafts: list[AnyChange] = [change, *leaf_changes, *parameter_drafts(utility, values, change.revision, mechanism)]
    propose(utility, actor, drafts, reason, f"{change}, revision {change.number}")
    return change


@transaction.atomic
def propose_ending(*, utility: Utility, actor: User, name: str, period: Month, reason: str) -> DefinitionChange:
    """Propose that a clause is not filed from a period on. A copy of a built-in gives way to the built-in."""
    begin_editing(utility, actor)
    if not DefinitionChange.objects.filter(utility=utility, name=name).approved().exists():
        raise Refusal("Only one of the utility's own approved clauses can be ended.")
    if not reason.strip():
        raise Refusal("Say why the clause ends, such as the order that ends it.")
    change = _change(utility, catalog_of(utility).get(name), period, "")
    check_definition(utility, change)
    propose(utility, actor, [change], reason, f"The end of {change}")
    return change


def _change(utility: Utility, mechanism: Mechanism, period: Month, text: str) -> DefinitionChange:
    check_year(period.first_day)
    earlier = DefinitionChange.objects.filter(utility=utility, name=mechanism.name)
    if waiting := earlier.pending().first():
        raise Refusal(f"{waiting} already waits for approval. It must be approved, declined or withdrawn first.")
    first = FIRST_NUMBER_OF_A_COPY if mechanism.name in mechanisms.names() else 1
    return DefinitionChange(
        subject=f"definition:{mechanism.name}:{period}",
        name=mechanism.name,
        title=mechanism.title,
        number=first + earlier.approved().count(),
        period=str(period),
        text=text,
    )


def _cited_revision(
    utility: Utility, actor: User, mechanism: Mechanism, period: Month
) -> tuple[LeafRevision, Sequence[RevisionChange]]:
    """The revision of the leaf that the clause cites, and its record if the utility has none yet."""
    printed = mechanism.leaf
    leaf = find_leaf(utility, printed.schedule, printed.number) or add_leaf(
        utility=utility, actor=actor, schedule=printed.schedule, number=printed.number, title=printed.title
    )
    revision, _ = LeafRevision.objects.get_or_create(leaf=leaf, number=printed.revision)
    records = RevisionChange.objects.filter(revision=revision)
    if records.approved().exists() or records.pending().exists():
        return revision, []
    facts = RevisionFacts.printed_on(printed, printed.effective or period.first_day)
    facts.check()
    return revision, [RevisionChange(subject=f"leaf:{revision.pk}", revision=revision, **vars(facts))]


def check_definition(utility: Utility, change: DefinitionChange) -> None:
    """Refuse a revision that could not be used. It is asked again at approval, since the utility may have changed."""
    own = DefinitionChange.objects.filter(utility=utility, name=change.name)
    if later := own.standing().filter(period__gt=change.period).order_by("period").last():
        raise Refusal(
            f"An approved change already governs the {change.title} from {later.month.label}. "
            "Choose that period or a later one."
        )
    if not change.text:
        if utility.runs.filter(mechanism=change.name, period__gte=change.period, filings__status="filed").exists():
            raise Refusal(f"The {change.title} is already on file for {change.month.label} or later, so end it later.")
        return
    mechanism = compiled_for(utility, read_definition(change.text))
    refuse_all([*map(str, lacks(mechanism.definition)), *misfits(utility, mechanism)])


def misfits(utility: Utility, mechanism: DefinedMechanism) -> Iterator[str]:
    """Why a revision cannot follow the earlier ones: it would misread what they stored, or leave their statement."""
    catalog = catalog_of(utility)
    if mechanism.name not in catalog.names():
        return
    if mechanism.definition.continues and not utility.mechanisms.filter(name=mechanism.name).exists():
        yield f"It continues the {mechanisms.get(mechanism.name).title}, which {utility} does not use."
    before = catalog.get(mechanism.name)
    if before.filing.code != mechanism.filing.code and utility.runs.filter(mechanism=mechanism.name).exists():
        yield (
            f"It has been calculated for the {before.filing.title}, so it cannot move to another statement. "
            "End it, and propose a copy under a new short name."
        )
    held = set(utility.dataset_versions.values_list("dataset", flat=True).distinct())
    for account in mechanisms.get(mechanism.name).accounts if mechanism.definition.continues else ():
        if account.balances and account.balances.name in held and account.name not in mechanism.definition.accounts:
            yield (
                f"You keep the {account.title}, whose balance goes into the rates, and this copy would drop it. "
                f"Add an account named {account.name}, which takes over its opening balances, and use it in a step."
            )
    stored = {each.name: each for each in catalog.datasets_read_by(mechanism.name) if each.name in held}
    for dataset in mechanism.datasets:
        if (old := stored.get(dataset.name)) is None:
            continue
        if set(old.key) != set(dataset.key) and not (old.key and set(old.key) < set(dataset.key)):
            yield f"{old.title} holds rows, so what identifies a row cannot change. Give the dataset a new name."
        was = {column.name: (column.kind, column.unit) for column in old.columns}
        for column in dataset.columns:
            if was.get(column.name) not in (None, (column.kind, column.unit), (column.kind, "")):
                yield f"{old.title} holds rows, so its {column.words} cannot change its kind or unit. Use a new name."


def put_in_use(change: DefinitionChange) -> None:
    """Have the utility file an approved clause, under the leaf that it cites."""
    forget_answers()
    if change.revision:
        defaults = {"leaf": change.revision.leaf}
        EnabledMechanism.objects.update_or_create(utility=change.utility, name=change.name, defaults=defaults)
