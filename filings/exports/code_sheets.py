"""A layout's codes as a spreadsheet, for a utility with too many rates to type them into a page."""

from calculations.engine.datasets import Column, Dataset, Kind
from calculations.engine.tables import Table
from calculations.reading import Source, read_dataset
from calculations.reading.writing import rows_to_xlsx
from filings.exports.models import Layout
from filings.exports.selectors import entries_to_code
from portal.refusal import Refusal

SHEET = Dataset(
    "rate_codes",
    "Rate codes",
    "The billing system's own code for each rate.",
    (
        Column("rate", Kind.ACCOUNT),
        Column("description", Kind.TEXT, optional=True),
        Column("code", Kind.TEXT, optional=True),
        Column("leave_out", Kind.CHOICE, optional=True, choices=("yes", "no")),
    ),
    key=("rate",),
    partition="rate",
)


def write_codes(layout: Layout) -> bytes:
    rows = (
        [rate, entry.label, layout.codes.get(rate) or "", "yes" if layout.codes.get(rate, "") is None else "no"]
        for rate, entry in entries_to_code(layout).items()
    )
    return rows_to_xlsx([column.name for column in SHEET.columns], rows, sheet=SHEET.name)


def read_codes(source: Source) -> dict[str, str | None]:
    """A row with no code changes nothing, so that a misnamed column cannot take every code away."""
    table = read_dataset(SHEET, [source]).table
    assert isinstance(table, Table)
    codes: dict[str, str | None] = {}
    for row in table.rows:
        if row["leave_out"] == "yes" and row["code"]:
            raise Refusal(f"{row.origin}: {row['rate']} has a code and is also left out. Choose one.")
        if row["leave_out"] == "yes" or row["code"]:
            codes[row["rate"]] = row["code"] or None
    if not codes:
        raise Refusal(f"{source.name} has no codes. Put them in the column named code.")
    return codes
