"""Proposals: what each would replace, and who may approve it."""

from django.db.models import QuerySet

from calculations.tariffs.models import AnyChange, BatchChange, Change, ParameterChange, RevisionChange
from calculations.tariffs.selectors.values import declared_parameters, enabled_mechanisms, identity, standing_values
from portal.codes import code_key
from portal.utilities.models import Role, User, Utility

NOT_SET = "Not set"


def changes_of(utility: Utility) -> QuerySet[Change]:
    return Change.objects.filter(utility=utility).select_related(
        "proposed_by",
        "decision__by",
        "batchchange",
        "parameterchange__revision__leaf",
        "revisionchange__revision__leaf",
        "revisionchange__document",
    )


def pending_change_count(utility: Utility) -> int:
    return Change.objects.filter(utility=utility).pending().count()


class Standing:
    """What is approved now, read once, to set beside any number of proposals."""

    def __init__(self, utility: Utility) -> None:
        self.declared = declared_parameters(enabled_mechanisms(utility))
        self.histories: dict[tuple[str, str], list[ParameterChange]] = {}
        for value in standing_values(utility):
            self.histories.setdefault((value.name, code_key(value.key)), []).append(value)
        others: list[AnyChange] = [
            *BatchChange.objects.filter(utility=utility).standing(),
            *RevisionChange.objects.filter(utility=utility).standing().select_related("document"),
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
        return f"{parameter.default} (default)" if parameter and parameter.default else NOT_SET


class Approvers:
    """A supervisor approves. An administrator stands in for what the utility's only supervisor proposed."""

    def __init__(self, utility: Utility) -> None:
        members = utility.memberships.filter(user__is_active=True).select_related("user").order_by("pk")
        self.supervisors = [member.user for member in members if member.role == Role.SUPERVISOR]
        self.administrators = [member.user for member in members if member.role == Role.ADMINISTRATOR]

    def of(self, change: Change) -> list[User]:
        others = [user for user in self.supervisors if user.pk != change.proposed_by_id]
        return others or (self.administrators if self.supervisors else [])
