"""The second person's part. Each service decides all of its changes, or none."""

from collections.abc import Iterable, Sequence

from django.db.models import QuerySet
from django.urls import reverse

from calculations.tariffs.events import on_approval
from calculations.tariffs.models import BatchChange, Change, DefinitionChange, ParameterChange, RevisionChange, Verdict
from calculations.tariffs.selectors.changes import Approvers, Standing, authors_of, changes_of
from calculations.tariffs.selectors.values import declared_parameters, enabled_mechanisms, identity
from calculations.tariffs.services.definitions import check_definition, put_in_use
from calculations.tariffs.services.proposals import decide
from calculations.tariffs.services.values import check_batch_order, check_possible
from portal.approvals import Procedure
from portal.memo import once_a_request
from portal.refusal import Refusal
from portal.utilities.access import EDITORS
from portal.utilities.models import User, Utility


def approve_changes(*, utility: Utility, actor: User, changes: Iterable[Change], comment: str = "") -> None:
    TARIFF_CHANGES.decide_all(utility, changes, actor=actor, verdict=Verdict.APPROVED, comment=comment)


def decline_changes(*, utility: Utility, actor: User, changes: Iterable[Change], comment: str) -> None:
    TARIFF_CHANGES.decide_all(utility, changes, actor=actor, verdict=Verdict.DECLINED, comment=comment)


def withdraw_changes(*, utility: Utility, actor: User, changes: Iterable[Change], comment: str = "") -> None:
    TARIFF_CHANGES.decide_all(utility, changes, actor=actor, verdict=Verdict.WITHDRAWN, comment=comment)


class _TariffChanges(Procedure[Change]):
    """The procedure for approving tariff changes.

    It is not registered, since hundreds may wait at once: the overview and the emails tell of them together.
    """

    name, noun = "change", "change"
    proposers = approvers = EDITORS

    def rows(self, utility: Utility) -> QuerySet[Change]:
        return changes_of(utility).select_related("utility")

    def describe(self, item: Change) -> str:
        return f"{item.proposer} has proposed changes to the tariff set-up."

    def path(self, item: Change) -> str:
        return reverse("tariffs:changes", args=[item.utility.slug])

    def obstacle(self, item: Change, person: User) -> str:
        if item.proposed_by_id == person.pk:
            return f"You proposed {item.detail}, so a second person must decide it. You can withdraw it."
        if person.pk in authors_of(item):
            return f"You wrote part of the {item.detail}, so a second person must decide it."
        if person not in once_a_request(("approvers", item.utility_id), lambda: Approvers(item.utility)).of(item):
            return (
                f"{item.detail} needs a supervisor. An administrator decides only what the utility's one "
                "supervisor proposed."
            )
        return ""

    def check_selection(self, items: Sequence[Change]) -> None:
        chosen, bundles = {change.pk for change in items}, {change.bundle for change in items} - {""}
        bundled = changes_of(items[0].utility).pending().filter(bundle__in=bundles)
        if left_out := [each for each in bundled if each.pk not in chosen]:
            raise Refusal(
                f"“{left_out[0].bundle}” is decided as a whole, and {len(left_out)} of its changes "
                f"{'was' if len(left_out) == 1 else 'were'} not selected. Nothing was changed."
            )

    def check(self, item: Change) -> None:
        if isinstance(item.detail, DefinitionChange):
            check_definition(item.utility, item.detail)

    def check_all(self, items: Sequence[Change]) -> None:
        utility = items[0].utility
        details = [change.detail for change in items]
        check_batch_order(utility, [detail for detail in details if isinstance(detail, BatchChange)])
        declared = declared_parameters(enabled_mechanisms(utility))
        for detail in details:
            if isinstance(detail, ParameterChange) and detail.value and identity(detail) in declared:
                check_possible(detail, declared[identity(detail)])  # it may have waited since before there was a range
        on_record = set(RevisionChange.objects.filter(utility=utility).approved().values_list("revision", flat=True))
        on_record |= {detail.revision_id for detail in details if isinstance(detail, RevisionChange)}
        for detail in details:
            if isinstance(detail, ParameterChange | DefinitionChange) and detail.revision_id not in {None, *on_record}:
                raise Refusal(
                    f"{detail} cites {detail.revision}, which is not approved. Approve that first, or with it."
                )
        super().check_all(items)

    def settle(self, item: Change, *, actor: User, verdict: Verdict, comment: str) -> None:
        self.settle_all([item], actor=actor, verdict=verdict, comment=comment)

    def settle_all(self, items: Sequence[Change], *, actor: User, verdict: Verdict, comment: str) -> None:
        if verdict == Verdict.DECLINED and not comment:
            raise Refusal("Say in the comment why you decline, so that the proposer can put it right.")
        standing = Standing(items[0].utility)
        for change in items:
            decide(change, actor, verdict, comment, standing)
        if verdict == Verdict.APPROVED:
            for change in items:
                if isinstance(change.detail, DefinitionChange):
                    put_in_use(change.detail)
            on_approval.announce(items[0].utility, items)


TARIFF_CHANGES = _TariffChanges()
