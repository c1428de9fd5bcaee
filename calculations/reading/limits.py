"""How much the reader takes. Each limit is well above real use, and is checked before the memory is spent."""

from calculations.reading.problems import Fault, ProblemKind

MEGABYTE = 2**20
FILE_BYTES = 1024 * MEGABYTE
UNPACKED_BYTES = 2048 * MEGABYTE
# Real files unpack to 10 or 30 times their size. A small one is let off, since it can do no harm.
UNPACKED_TIMES, UNPACKED_FREELY = 200, 64 * MEGABYTE
NESTING = 3
MEMBERS = 5_000
SHEETS = 250
TEXT_BOXES = 100
ROWS = 1_500_000
BULK_ROWS = 20_000_000
COLUMNS = 1_000
ROW_BYTES = MEGABYTE
CELL_LENGTH = 1_000
WHOLE_DIGITS, PLACES = 18, 40
BULK_DIGITS = 38
ROWS_ABOVE_HEADER = 100
DISTINCT_FAULTS = 20_000


def past(found: str, limit: str, row: int = 0) -> Fault:
    return Fault(ProblemKind.LIMIT, found, f"The limit is {limit}.", row)


def too_many_columns(row: int) -> Fault:
    return past(f"more than {COLUMNS:,} columns", f"{COLUMNS:,} columns: delete those that are not needed", row)


def megabytes(size: int) -> str:
    return f"{size / MEGABYTE:,.0f} MB"


class Allowance:
    """What is left for one reading, over all its files."""

    def __init__(self, given_bytes: int, most_rows: int) -> None:
        self.most_bytes = min(UNPACKED_BYTES, UNPACKED_FREELY + UNPACKED_TIMES * given_bytes)
        self.most_rows = most_rows
        self.bytes = self.text = self.members = self.rows = 0

    def unpack(self, size: int) -> None:
        if size > FILE_BYTES or self.bytes + size > self.most_bytes:
            limit = f"{megabytes(min(self.most_bytes, FILE_BYTES))} for an upload of this size"
            found = f"contents that unpack to {megabytes(self.bytes + size)} or more"
            raise past(found, f"{limit}. If the data is real, send it as plain CSV files")
        self.bytes += size

    def repeat(self, size: int) -> None:
        """Charge a repeated text to the allowance.

        A workbook can show one long text in any number of cells, at almost no cost to itself.
        """
        self.text += size
        if self.text > self.most_bytes:
            raise past(f"cells that hold over {megabytes(self.most_bytes)}", "that much for an upload of this size")

    def take_members(self, count: int) -> None:
        self.members += count
        if self.members > MEMBERS:
            raise past(f"{self.members:,} files", f"{MEMBERS:,} files at a time")

    def take_rows(self, count: int) -> None:
        self.rows += count
        if self.rows > self.most_rows:
            raise past(f"more than {self.most_rows:,} rows", f"{self.most_rows:,} rows at a time: send them in parts")
