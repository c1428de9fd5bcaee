"""Proposals: what each would replace, and who may approve it."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet

from calculations.engine.numbers import fixed
from calculations.engine.parameters import Parameter
from calculations.tariffs.models import (
    AnyChange,
    BatchChange,
    Change,
    ChangeQuerySet,
    LeafRevision,
    ParameterChange,
    RevisionChange,
)
from calculations.tariffs.selectors.own_tariff import foreign_defaults, on_own_leaf
from calculations.tariffs.selectors.values import declared_parameters, enabled_mechanisms, identity, standing_values
from calculations.tariffs.selectors.wording import DEFAULT_MARK, NOT_SET
from portal.codes import code_key
from portal.refusal import Refusal
from portal.utilities.access import ADMINISTRATORS, PREPARERS, SUPERVISORS
from portal.utilities.models import User, Utility


def changes_of(utility: Utility) -> ChangeQuerySet:
    return Change.objects.filter(utility=utility).select_related(
        "proposed_by",
        "decision__by",
        "batchchange",
        "definitionchange",
        "parameterchange__revision__leaf",
        "revisionchange__revision__leaf",
        "revisionchange__document",
    )


def value_history(utility: Utility, name: str, keyed: bool) -> QuerySet[ParameterChange]:
    """Everything ever proposed for a parameter, latest start first. `stands` is false once it is superseded."""
    every = ParameterChange.objects.filter(utility=utility, name=name)
    every = every.exclude(key="") if keyed else every.filter(key="")
    stands = Exists(every.standing().filter(pk=OuterRef("pk")))
    related = every.select_related("revision__leaf", "proposed_by", "decision__by")
    return related.annotate(stands=stands).order_by("-start", "key", "-pk")


def pending_change_count(utility: Utility) -> int:
    return Change.objects.filter(utility=utility).pending().count()


class Standing:
    """What is approved now, read once, to set beside any number of proposals."""

    def __init__(self, utility: Utility) -> None:
        used = enabled_mechanisms(utility)
        self.declared = declared_parameters(used)
        self._foreign = foreign_defaults(on_own_leaf(utility, used, keeps_defaults=False))
        self.histories: dict[tuple[str, str], list[ParameterChange]] = {}
        for value in standing_values(utility):
            self.histories.setdefault((value.name, code_key(value.key)), []).append(value)
        others: list[AnyChange] = [
            *BatchChange.objects.filter(utility=utility).list_standing(),
            *RevisionChange.objects.filter(utility=utility).select_related("document").list_standing(),
        ]
        values = [value for history in self.histories.values() for value in history]
        self.by_subject = {change.subject: change for change in [*others, *values]}

    def value_before(self, change: ParameterChange) -> ParameterChange | None:
        history = self.histories.get((change.name, code_key(change.key)), [])
        return next((value for value in reversed(history) if value.start <= change.start), None)

    def before(self, change: AnyChange) -> str:
        if not isinstance(change, ParameterChange):
            return self.by_subject[change.subject].after if change.subject in self.by_subject else NOT_SET
        if value := self.value_before(change):
            return value.after
        parameter = self.declared.get(identity(change))
        return (
            parameter.default + DEFAULT_MARK
            if parameter and parameter.default and parameter not in self._foreign
            else NOT_SET
        )


@dataclass(frozen=True)
class Comparison:
    """A change as its reviewer sees it. `movement` makes a slipped decimal point stand out."""

    change: AnyChange
    before: str
    title: str
    unit: str = ""
    movement: str = ""
    revision: LeafRevision | None = None
    doubt: str = ""  # a sentence, if the value is outside its usual range
    parameter: Parameter[Any] | None = None


def compared(change: AnyChange, standing: Standing, before: str | None = None) -> Comparison:
    """A proposed change beside what it would replace.

    `before` is for a change that is already decided; any other is set beside what stands now.
    """
    before = standing.before(change) if before is None else before
    if not isinstance(change, ParameterChange):
        return Comparison(change, before, str(change), revision=getattr(change, "revision", None))
    parameter = standing.declared.get(identity(change))
    if parameter is None:
        return Comparison(change, before, change.label, revision=change.revision)
    title = f"{parameter.title}: {change.key}" if change.key else parameter.title
    movement, doubt = _movement(parameter, before, change.value), doubt_about(parameter, change.key, change.value)
    return Comparison(change, before, title, parameter.unit, movement, change.revision, doubt, parameter)


def doubt_about(parameter: Parameter[Any], key: str, value: str) -> str:
    """A sentence about a value outside its usual range. It is empty for any other, and for what is no number."""
    try:
        doubt = parameter.doubt(value)
    except Refusal:
        return ""
    return f"{parameter.title}{f' for {key}' if key else ''} is {value}, {doubt.text}." if doubt else ""


def _movement(parameter: Parameter[Any], before: str, after: str) -> str:
    if not (parameter.form.numeric and parameter.unit):
        return ""
    try:
        old, new = Fraction(parameter.form.parse(before)), Fraction(parameter.form.parse(after))
    except ValueError:
        return ""
    if not old or old == new:
        return ""
    return f"{'up' if new > old else 'down'} {fixed(abs(100 * (new - old) / old), 1, grouped=True)}%"


def authors_of(change: Change) -> list[int]:
    """The ids of those who wrote a proposed clause. Any other change has none."""
    return change.definitionchange.authors if change.subject.startswith("definition:") else []


class Approvers:
    """A supervisor approves. An administrator stands in for what the utility's only supervisor proposed.

    Where that supervisor is also the only administrator, staff stand in, so that an office of two is never stuck.
    """

    def __init__(self, utility: Utility) -> None:
        members = utility.memberships.filter(user__is_active=True).select_related("user").order_by("pk")
        self.supervisors = [member.user for member in members if member.holds(SUPERVISORS)]
        self.administrators = [member.user for member in members if member.holds(ADMINISTRATORS)]
        one_holds_both = len(self.supervisors) == 1 and self.supervisors == self.administrators
        staff = [member.user for member in members if member.holds(PREPARERS)]
        self._stand_ins = staff if one_holds_both else self.administrators

    def of(self, change: Change) -> list[User]:
        """Who may decide it. Whoever had a hand in a clause's draft counts as its proposer."""
        barred = {change.proposed_by_id, *authors_of(change)}
        others = [user for user in self.supervisors if user.pk not in barred]
        return others or [user for user in self._stand_ins if self.supervisors and user.pk not in barred]

    def needed_for(self, change: Change) -> str:
        return " or ".join(map(str, self.of(change))) or "a supervisor, who has yet to be invited"
