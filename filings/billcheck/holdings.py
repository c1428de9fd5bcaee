"""What a dataset already holds for a month that a check has totals for, and which checks it came from."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import QuerySet

from calculations.engine.accounts import compared_key
from calculations.engine.datasets import Dataset
from calculations.engine.months import Month
from calculations.engine.tables import Table
from calculations.inputs.models import Upload
from calculations.inputs.selectors import held_slices, load_tables
from portal.audit.models import AuditEntry
from portal.utilities.models import Utility

OFFERED = "billcheck.offered"  # the audit entry of an upload of totals, which lists the checks in each amount

Values = dict[str, Any]


class Holding(NamedTuple):
    """The amount held in one column for one group. `entered` means that it rests on more than its `checks`."""

    amount: Decimal = Decimal(0)
    checks: tuple[int, ...] = ()
    entered: bool = False

    def __bool__(self) -> bool:
        return bool(self.amount or self.checks)


class MonthHeld:
    """A dataset's rows for one month, and the uploads of totals that have been made for it."""

    def __init__(self, utility: Utility, dataset: Dataset, month: Month) -> None:
        tables = load_tables(held_slices(utility, dataset, [str(month)]))
        self.rows = [dict(row.values) for table in tables if isinstance(table, Table) for row in table.rows]
        self._offered = offered_totals(utility, dataset.name, str(month))

    @property
    def uploads(self) -> QuerySet[Upload]:
        return Upload.objects.filter(pk__in=self._offered).order_by("-pk")

    def holdings(self, totals: Sequence[Mapping[str, Any]]) -> list[Holding]:
        """What is held where each of these totals would go."""
        saved = list(self.uploads.filter(state=Upload.State.SAVED).values_list("pk", "parts__version__reversal"))
        return [self._holding(total, saved) for total in totals]

    def _holding(self, total: Mapping[str, Any], saved: Sequence[tuple[int, int | None]]) -> Holding:
        cells = [row[total["column"]] for row in rows_of(total, self.rows) if row[total["column"]] is not None]
        if not cells:
            return Holding()
        amount, place = sum(cells, Decimal("0.00")), place_of(total)
        records = [(each, undone) for pk, undone in saved for each in self._offered[pk] if place_of(each) == place]
        if same := next((each for each, _ in records if Decimal(each["amount"]) == amount), None):
            return Holding(amount, tuple(same["checks"]), same["entered"])
        # An amount that was changed by hand may still have its extracts in it.
        checks = next((each["checks"] for each, undone in records if not undone), ())
        return Holding(amount, tuple(checks), True) if amount else Holding()


def offered_totals(utility: Utility, dataset: str, month: str) -> dict[int, list[Values]]:
    """What each upload of totals would leave in a dataset's month, by the upload's id."""
    entries = AuditEntry.objects.filter(utility=utility, action=OFFERED, details_json__contains=f'"{month}"')
    return {int(each.subject_id): each.details["totals"] for each in entries if each.details["dataset"] == dataset}


def place_of(total: Mapping[str, Any]) -> tuple[str, tuple[str, ...]]:
    return total["column"], compared_key(total["group"])


def group_cells(total: Mapping[str, Any]) -> dict[str, str]:
    """The cells that name a total's group in a row."""
    names = total["by"].split("/") if total["by"] else []
    return dict(zip(names, total["group"].split("/", len(names) - 1), strict=False))


def rows_of(total: Mapping[str, Any], rows: Sequence[Values]) -> list[Values]:
    wanted = {name: compared_key(code) for name, code in group_cells(total).items()}
    return [row for row in rows if all(compared_key(row[name]) == code for name, code in wanted.items())]
