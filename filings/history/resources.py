"""Past statements through django-import-export: its dry run is the preview, and its import puts them on file."""

from collections.abc import Sequence
from typing import Any

import tablib
from django.core.exceptions import ValidationError
from import_export import resources
from import_export.results import RowResult

from filings.history.entering import enter, strike_out
from filings.history.models import HistoryChange
from filings.history.on_file import OnFile, described
from filings.history.past import PastStatement, month_of
from filings.statements.models import Filing, Status
from portal.refusal import Refusal
from portal.utilities.models import Utility


class _PastStatementResource(resources.ModelResource):
    """Imports past statements.

    A row is one whole statement. Nothing on file is edited: one that differs is struck out and entered anew.
    """

    class Meta:
        model = Filing
        fields = ("kind", "period")
        force_init_instance = True
        import_id_fields = ()
        skip_diff = True
        use_transactions = True

    def __init__(self, utility: Utility, statements: Sequence[PastStatement], change: HistoryChange | None) -> None:
        super().__init__()
        self.on_file, self.change = OnFile(utility, statements), change

    def skip_row(self, instance: Filing, original: Any, row: Any, import_validation_errors: Any = None) -> bool:
        past = row["statement"]
        try:
            replaced = self.on_file.replaced_by(past)
            if self.change and replaced is not None and {each.pk for each in replaced} - set(past["replaces"]):
                raise Refusal("The statements on file have changed since the sheet was checked. Upload it again.")
        except Refusal as refusal:
            raise ValidationError(f"{past['origin']}, {month_of(past).label}: {refusal}") from None
        row["replaced"] = replaced
        return replaced is None

    def save_instance(self, instance: Filing, is_create: bool, row: Any, **kwargs: Any) -> None:
        past, replaced = row["statement"], row["replaced"]
        # A dry run would roll the rows back, but would hold the audit chain's lock until then.
        if kwargs["dry_run"]:
            past["replaces"], past["was"] = [each.pk for each in replaced], list(map(described, replaced))
            return
        assert self.change
        for filing in replaced:
            if filing.status != Status.WITHDRAWN:
                strike_out(filing, self.change)
        enter(past, self.change)


def import_statements(
    utility: Utility, statements: Sequence[PastStatement], change: HistoryChange | None = None
) -> tuple[list[PastStatement], list[str]]:
    """Enter past statements, and give those that are new or put another right, and the problems.

    With no approved `change` it is a dry run. If there is any problem, nothing is saved.
    """
    if not statements:
        return [], []
    rows = ((past["kind"], past["period"], past) for past in statements)
    dataset = tablib.Dataset(*rows, headers=["kind", "period", "statement"])
    resource = _PastStatementResource(utility, statements, change)
    result = resource.import_data(dataset, dry_run=change is None, rollback_on_validation_errors=True)
    for failure in [*result.base_errors, *(error for _, errors in result.row_errors() for error in errors)]:
        raise failure.error
    outcomes = zip(statements, result.rows, strict=True)
    new = [past for past, row in outcomes if row.import_type == RowResult.IMPORT_TYPE_NEW]
    return new, [message for row in result.invalid_rows for message in row.error.messages]
