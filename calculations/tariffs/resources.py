"""A tariff sheet's rows through django-import-export: its dry run is the preview, and its import the proposals."""

from collections.abc import Sequence
from typing import Any

import tablib
from django.core.exceptions import ValidationError
from import_export import fields, resources, widgets
from import_export.results import RowResult

from calculations.tariffs.models import AnyChange, BatchChange, ParameterChange
from calculations.tariffs.services.proposals import Sieve, refuse_all, save_draft
from portal.refusal import Refusal
from portal.utilities.models import User, Utility


class _ProposalResource(resources.ModelResource):
    """Imports rows as proposals. Nothing on record is ever edited, so each row is either a new proposal or skipped."""

    class Meta:
        force_init_instance = True
        import_id_fields = ()
        skip_diff = True  # the page sets each row beside the value that stands on its date
        store_instance = True
        use_transactions = True

    def __init__(self, utility: Utility, actor: User, reason: str = "") -> None:
        super().__init__()
        self.utility, self.actor, self.reason = utility, actor, reason
        self.sieve = Sieve(utility, actor)

    def skip_row(self, instance: AnyChange, original: Any, row: Any, import_validation_errors: Any = None) -> bool:
        try:
            return not import_validation_errors and not self.sieve.is_new(instance)
        except Refusal as refusal:
            raise ValidationError(str(refusal)) from None

    def save_instance(self, instance: AnyChange, is_create: bool, row: Any, **kwargs: Any) -> None:
        # A dry run would roll the row back, but would hold the audit chain's lock until then.
        if not kwargs["dry_run"]:
            replaced = self.sieve.waiting.get(instance.subject)
            save_draft(self.utility, self.actor, instance, self.reason, self.sieve.standing, replaced)


class _ParameterResource(_ProposalResource):
    revision = fields.Field("revision_id", "revision", widgets.IntegerWidget())

    class Meta:
        model = ParameterChange
        fields = ("subject", "name", "key", "value", "start", "revision")


class _BatchResource(_ProposalResource):
    class Meta:
        model = BatchChange
        fields = ("subject", "month", "batch", "day")


def import_drafts(
    utility: Utility, actor: User, drafts: Sequence[AnyChange], *, dry_run: bool, reason: str = ""
) -> list[AnyChange]:
    """The proposals that these rows make, or would make. If any row is refused, none is saved."""
    if not drafts:
        return []
    resource = (_BatchResource if isinstance(drafts[0], BatchChange) else _ParameterResource)(utility, actor, reason)
    columns = resource.get_import_fields()
    rows = ([column.get_value(draft) for column in columns] for draft in drafts)
    dataset = tablib.Dataset(*rows, headers=[column.column_name for column in columns])
    result = resource.import_data(dataset, dry_run=dry_run, rollback_on_validation_errors=True)
    for failure in [*result.base_errors, *(error for _, errors in result.row_errors() for error in errors)]:
        raise failure.error
    refuse_all([message for row in result.invalid_rows for message in row.error.messages])
    return [row.instance for row in result.rows if row.import_type == RowResult.IMPORT_TYPE_NEW]
