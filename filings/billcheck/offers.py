"""A check's totals, arranged as the rows of a dataset of recoveries."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import Any

from calculations.engine.datasets import Dataset
from calculations.engine.months import Month
from calculations.reading import Source
from calculations.reading.writing import rows_to_csv
from calculations.tariffs.catalog import catalog_of
from calculations.tariffs.selectors import enabled_mechanisms
from filings.billcheck.dividing import share_of, sharing_account
from filings.billcheck.holdings import Holding, MonthHeld, Values, group_cells, place_of, rows_of
from filings.billcheck.models import BillCheck
from portal.refusal import Refusal


@dataclass
class Offer:
    """One dataset's totals for one month.

    `left_out` has the lines that no group can take, and `undivided` the totals that several accounts must share.
    """

    dataset: Dataset
    month: Month
    totals: list[dict[str, Any]] = field(default_factory=list)
    left_out: list[dict[str, Any]] = field(default_factory=list)
    undivided: list[dict[str, Any]] = field(default_factory=list)

    @property
    def other_parts(self) -> list[str]:
        return sorted({part for total in self.totals for part in total["other_parts"]})

    @property
    def is_divided(self) -> bool:
        return any("whole" in total for total in self.totals)


def offers_of(check: BillCheck) -> list[Offer]:
    datasets = catalog_of(check.utility_id).datasets()
    keepers = [each for each in enabled_mechanisms(check.utility) if each.definition] if check.recoveries else []
    offers: dict[tuple[str, str], Offer] = {}
    for total in check.recoveries:
        if not (dataset := datasets.get(total["dataset"])):
            continue
        offer = offers.setdefault((total["month"], dataset.name), Offer(dataset, Month.parse(total["month"])))
        column = dataset.column(total["column"])
        labelled, place = {**total, "help": column.help, "words": column.words}, offer.totals
        for mechanism in (each.at(offer.month) for each in keepers if total["group"]):
            if account := sharing_account(mechanism, total):
                if (share := share_of(check.utility, mechanism, account, total)) is None:
                    place = offer.undivided
                else:
                    labelled |= {"amount": str(share), "whole": total["amount"]}
        (place if total["group"] else offer.left_out).append(labelled)
    return [offers[key] for key in sorted(offers)]


class Saving:
    """An offer beside what its month already holds."""

    def __init__(self, check: BillCheck, offer: Offer) -> None:
        self.check, self.offer, self.held = check, offer, MonthHeld(check.utility, offer.dataset, offer.month)
        self.holdings = self.held.holdings(offer.totals)

    @cached_property
    def sources(self) -> dict[int, BillCheck]:
        """The checks whose totals are held."""
        checks = self.check.utility.bill_checks.only("title", "recoveries", "utility").prefetch_related("files")
        return checks.in_bulk({pk for each in self.holdings for pk in each.checks})

    @property
    def holds_any(self) -> bool:
        return any(self.holdings)

    @property
    def holds_another_extract(self) -> bool:
        """Whether replacing what is held would lose the bills of some other file."""
        return any(_checksums(each) - _checksums(self.check) for each in self.sources.values())

    @cached_property
    def why_not_add(self) -> str:
        """Why adding would count these bills twice, or else empty."""
        for source in self.sources.values():
            if _checksums(source) & _checksums(self.check):
                return f"What is held already counts a file of this extract, from {_named(source)}."
            if self._totals_in(source) == self._totals_in(self.check):
                return f"What is held already counts the very same totals, from {_named(source)}."
        if self.holds_any and all(held.amount == Decimal(total["amount"]) for total, held in self._pairs()):
            return "The very same totals are already held."
        return ""

    def lines(self) -> Iterator[dict[str, Any]]:
        """Each total, with what is held in its place."""
        for total, held in self._pairs():
            checks = [self.sources[pk] for pk in held.checks]
            yield total | {"held": held, "checks": checks, "together": held.amount + Decimal(total["amount"])}

    def outcome(self, *, add: bool) -> list[dict[str, Any]]:
        """What each column and group would then hold, and from which checks."""
        kept = self.holdings if add else [Holding()] * len(self.holdings)
        return [
            {"column": total["column"], "group": total["group"], "amount": held.amount + Decimal(total["amount"])}
            | {"checks": [*held.checks, self.check.pk], "entered": held.entered}
            for total, held in zip(self.offer.totals, kept, strict=True)
        ]

    @cached_property
    def to_enter_first(self) -> str:
        """What staff must enter before these totals can be saved, or else empty."""
        dataset, rows = self.offer.dataset, self._rows(add=False)
        required = (column for column in dataset.columns if not column.optional)
        lacking = [column.words for column in required if any(row[column.name] is None for row in rows)]
        if not lacking:
            return ""
        return (
            f"{dataset.title} also needs the {' and the '.join(lacking)} for {self.offer.month.label}, which bills "
            "do not show. Enter that month first, with 0 for what was billed. Then bring these totals in straight "
            "away, since until then the month counts as having billed nothing."
        )

    def file(self, *, add: bool) -> Source:
        """The month's rows with these totals in them. To add to a ledger, it has only the further rows."""
        if self.to_enter_first:
            raise Refusal(self.to_enter_first)
        dataset, month = self.offer.dataset, self.offer.month
        header = [column.name for column in dataset.columns]
        content = rows_to_csv(header, ([row[name] for name in header] for row in self._rows(add=add)))
        return Source(f"{dataset.title.replace(':', ',')}, {month.label}, from bill check {self.check.pk}.csv", content)

    def _rows(self, *, add: bool) -> list[Values]:
        dataset, month = self.offer.dataset, self.offer.month
        rows = self._further_rows() if add and dataset.ledger else [dict(row) for row in self.held.rows]
        for total in self.offer.totals:
            if not rows_of(total, rows):
                rows.append({column.name: None for column in dataset.columns})
                rows[-1] |= {dataset.partition: month, **group_cells(total)}
            name, (first, *others) = total["column"], rows_of(total, rows)
            first[name] = Decimal(total["amount"]) + ((first[name] or 0) if add else 0)
            for row in () if add else others:
                row[name] = None if row[name] is None else Decimal(0)
        return rows

    def _further_rows(self) -> list[Values]:
        """For each group that the ledger holds, a row that adds nothing yet."""
        numbers = [column for column in self.offer.dataset.columns if column.numeric]
        nothing = {column.name: None if column.optional else Decimal(0) for column in numbers}
        held = {place_of(total)[1]: rows_of(total, self.held.rows) for total in self.offer.totals}
        return [rows[0] | nothing for rows in held.values() if rows]

    def _pairs(self) -> Iterator[tuple[dict[str, Any], Holding]]:
        return zip(self.offer.totals, self.holdings, strict=True)

    def _totals_in(self, check: BillCheck) -> list[tuple[object, ...]]:
        own = self.offer.dataset.name, str(self.offer.month)
        totals = (each for each in check.recoveries if (each["dataset"], each["month"]) == own)
        return [(place_of(each), each["lines"], each["amount"]) for each in totals]


def offer_file(check: BillCheck, offer: Offer) -> Source:
    """The month's rows with these totals in place of any held. Cells that the extract does not give are kept."""
    return Saving(check, offer).file(add=False)


def _checksums(check: BillCheck) -> set[str]:
    return {file.sha256 for file in check.files.all()}


def _named(check: BillCheck) -> str:
    return f"check {check.pk} ({check.title})"
