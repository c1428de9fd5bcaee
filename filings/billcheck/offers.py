"""A check's totals, arranged as the rows of a dataset of recoveries."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from calculations.engine.datasets import Dataset
from calculations.engine.months import Month
from calculations.engine.tables import Table
from calculations.inputs.selectors import held_slices, load_tables
from calculations.reading import Source
from calculations.reading.writing import rows_to_csv
from calculations.tariffs.catalog import catalog_of
from filings.billcheck.models import BillCheck
from portal.codes import code_key
from portal.refusal import Refusal


@dataclass
class Offer:
    """One dataset's totals for one month. `left_out` has the lines that no group can take."""

    dataset: Dataset
    month: Month
    totals: list[dict[str, Any]] = field(default_factory=list)
    left_out: list[dict[str, Any]] = field(default_factory=list)

    @property
    def other_parts(self) -> list[str]:
        return sorted({part for total in self.totals for part in total["other_parts"]})


def offers_of(check: BillCheck) -> list[Offer]:
    datasets = catalog_of(check.utility_id).datasets()
    offers: dict[tuple[str, str], Offer] = {}
    for total in check.recoveries:
        if dataset := datasets.get(total["dataset"]):
            offer = offers.setdefault((total["month"], dataset.name), Offer(dataset, Month.parse(total["month"])))
            labelled = {**total, "help": dataset.column(total["column"]).help}
            (offer.totals if total["group"] else offer.left_out).append(labelled)
    return [offers[key] for key in sorted(offers)]


def offer_file(check: BillCheck, offer: Offer) -> Source:
    """An uploaded row replaces the whole of the one held, so cells that the extract does not give are kept."""
    dataset, by = offer.dataset, offer.totals[0]["by"]
    held = {}
    if not dataset.ledger:
        for table in load_tables(held_slices(check.utility, dataset, [str(offer.month)])):
            assert isinstance(table, Table)
            held = {code_key(row[by] if by else offer.totals[0]["group"]): row.values for row in table.rows}
    rows: dict[str, dict[str, Any]] = {}
    for total in offer.totals:
        key = code_key(total["group"])
        row = rows.setdefault(key, {dataset.partition: offer.month, by: total["group"], **held.get(key, {})})
        row[total["column"]] = Decimal(total["amount"])
    for column in dataset.columns:
        if not column.optional and any(row.get(column.name) is None for row in rows.values()):
            raise Refusal(
                f"{dataset.title} also needs the {column.words} for {offer.month.label}, which bills do not show. "
                "Enter that month first, and then bring in what was billed."
            )
    header = [column.name for column in dataset.columns]
    content = rows_to_csv(header, ([row.get(name) for name in header] for row in rows.values()))
    return Source(f"{dataset.name} {offer.month} from bill check {check.pk}.csv", content)
