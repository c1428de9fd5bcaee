"""The extract of issued bills: its columns, and reading it."""

from collections.abc import Mapping, Sequence

import polars as pl

from calculations.engine.datasets import Column, Dataset, Kind
from calculations.engine.numbers import plain
from calculations.engine.tables import FILE, ROW, BulkTable
from calculations.engine.units import DOLLARS
from calculations.reading import Problem, ProblemKind, ReadOptions, Source, Unreadable, read_dataset
from calculations.reading.problems import LISTED_PER_KIND
from calculations.reading.progress import Progress
from calculations.reading.writing import to_csv
from filings.billing.pricing.amounts import CENTS
from filings.billing.pricing.bills import UNITS
from filings.billing.quotes import HELP
from portal.refusal import Refusal

# An answer for a class or line that is none of the utility's. Its lines are reported as not priced.
SOMETHING_ELSE = "Something else"
LARGEST_AMOUNT = 10**10


def _optional(name: str, kind: Kind, example: str = "", help: str = "") -> Column:
    choices = ("yes", "no") if kind == Kind.CHOICE else ()
    return Column(name, kind, help or HELP[name], example, UNITS.get(name, ""), optional=True, choices=choices)


EXTRACT = Dataset(
    "bill_extract",
    "Extract of issued bills",
    "One row for each adjustment line of each bill. Usage is that of the whole bill or meter, repeated on each line.",
    (
        Column("account", Kind.ACCOUNT, "The customer's account.", "00104417"),
        Column("service_class", Kind.CODE, HELP["service_class"], "1"),
        Column("start", Kind.DATE, HELP["start"], "2025-01-03"),
        Column("end", Kind.DATE, HELP["end"], "2025-02-02"),
        Column("line", Kind.CODE, "The adjustment line's name. You are asked once about codes of your own."),
        Column("amount", Kind.NUMBER, "What that line billed. A credit is negative.", "8.61", DOLLARS),
        *(_optional(name, Kind.NUMBER, "820" if name == "kwh" else "") for name in UNITS),
        _optional("issued", Kind.DATE, "2025-02-04"),
        _optional("batch_date", Kind.DATE),
        _optional("batch", Kind.NUMBER),
        _optional("billing_month", Kind.MONTH, help="The month in which it was billed, and that of its batch."),
        _optional("full_service", Kind.CHOICE, help=f"{HELP['full_service']} Empty means yes."),
        _optional("seasonal", Kind.CHOICE, help=f"{HELP['seasonal']} Empty means no."),
        *(_optional(name, Kind.CODE) for name in ("oasc", "schedule", "zone", "voltage")),
        _optional("bill_number", Kind.ACCOUNT, help="The bill's own number. A cancel may repeat that of its bill."),
        _optional("meter", Kind.ACCOUNT, help="The meter or service, where an account has several."),
        _optional("cancel", Kind.CHOICE, help="The row cancels an earlier bill. Empty means no."),
    ),
    partition="end",
    bulk=True,
    customer_data=True,
)


def read_extract(
    sources: Sequence[Source],
    *,
    classes: Sequence[str],
    lines: Sequence[str],
    answers: Mapping[str, str],
    progress: Progress,
) -> tuple[pl.DataFrame, list[str]]:
    """The lines, without the columns that are wholly empty, and the reader's notes."""
    known = {name: [*codes, SOMETHING_ELSE] for name, codes in (("service_class", classes), ("line", lines))}
    table, notes = read_dataset(EXTRACT, sources, options=ReadOptions(answers, known), progress=progress)
    assert isinstance(table, BulkTable)
    if table.frame.is_empty():
        raise Refusal("The extract has headings but no lines, so there is nothing to check.")
    frame = table.frame.select(column.name for column in table.frame if column.null_count() < len(column))
    _check_amounts(frame)
    return frame, notes


def _check_amounts(frame: pl.DataFrame) -> None:
    amount = pl.col("amount")
    odd = amount.abs() >= LARGEST_AMOUNT
    if places_of(frame["amount"]) > CENTS:
        odd |= amount != amount.round(CENTS)
    if len(found := frame.select(FILE, ROW, amount).filter(odd)):
        right = f"A bill's amounts are whole cents, and less than ${LARGEST_AMOUNT:,}."
        problems = [
            Problem(ProblemKind.NUMBER, file, plain(value), right, row=row, column="amount")
            for file, row, value in found.head(LISTED_PER_KIND).iter_rows()
        ]
        raise Unreadable(EXTRACT.name, problems, {ProblemKind.NUMBER: len(found)})


def places_of(numbers: pl.Series) -> int:
    assert isinstance(numbers.dtype, pl.Decimal)
    return numbers.dtype.scale


def as_csv(table: pl.DataFrame) -> bytes:
    columns = tuple(Column(name, Kind.TEXT) for name in table.columns)
    return to_csv(BulkTable(Dataset("findings", "Findings", "", columns), table))
