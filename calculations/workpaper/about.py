"""The first sheet: what the workbook is, what it rests on, and how to read it."""

from collections.abc import Sequence

from calculations.engine.citations import Leaf
from calculations.engine.figures import Result
from calculations.engine.mechanism import Mechanism
from calculations.engine.months import long_date
from calculations.workpaper.formulas import HOURS, STEPS, Formulas
from calculations.workpaper.grid import SAMPLE_MARK, Book, Sheet, Span
from calculations.workpaper.parameters import PARAMETERS
from calculations.workpaper.results import AGREES, CHECK, RESULTS, ResultRow
from calculations.workpaper.schedule import ACCOUNT
from calculations.workpaper.tables import TableSheet
from calculations.workpaper.ties import GOVERNS

HOW_TO_READ = (
    (
        "Tracing",
        "Start on Results and follow any value back through Steps to the parameters and input cells. Blue numbers are "
        "inputs: change one, and every figure that rests on it follows.",
    ),
    (
        "What stays fixed",
        "The formulas are those of this period's data. Which rows and hours they take, the places they round to and "
        "the tariff branch they follow do not change with a label, date or setting edited here, or with a new row.",
    ),
    (
        "Rounding",
        "Rateleaf works in exact fractions and rounds only where Steps says so, with ties away from zero. A "
        "spreadsheet works in binary floating point to about 15 digits, so at a tie it can land on the other side. "
        f"Results notes each tie, and its check shows any difference. {GOVERNS}",
    ),
)
BRANCHES = (
    "A cap, a floor or an IF on numbers is live, and follows the inputs. A branch that was not taken and has no data "
    "says so on Steps: if an edit leads into it, the figures that rest on it show an error."
)
SPLIT = (
    "A formula that would come near Excel's limits (8,192 characters, 255 arguments) is cut into parts, each on its "
    "own row of Steps. All the parts are live."
)


class _Page:
    def __init__(self, book: Book) -> None:
        self.sheet, self.row = Sheet(book, "About"), 0
        self.sheet.set_width(0, 27)
        self.sheet.set_width(1, 84)

    def line(self, label: str, text: str, looks: str = "", label_looks: str = "strong") -> None:
        self.sheet.text(self.row, 0, label, label_looks)
        self.sheet.text(self.row, 1, text, f"wrap {looks}")
        self.row += 1

    def title(self, title: str) -> None:
        self.sheet.page.set_row(self.row, 30)
        self.sheet.text(self.row, 0, "Workpaper", "title")
        self.sheet.text(self.row, 1, title, "title")
        self.row += 1

    def section(self, title: str) -> None:
        self.sheet.page.set_row(self.row, 32)
        self.line(title, "", "section", "section")

    def contents(self, sheet: str, text: str, looks: str = "") -> None:
        self.line(sheet, text, looks)
        self.sheet.link(self.row - 1, 0, sheet, Span.cell(sheet, 0, 0))

    def agreement(self, count: int) -> None:
        checks = Span(RESULTS, CHECK, 1, count).address()
        differing, agreed = f'ROWS({checks})-COUNTIF({checks},"{AGREES}")', "Every live figure equals the filed figure."
        formula = f'IF({differing}=0,"{agreed}","Live figures that differ: "&({differing})&". See Results. {GOVERNS}")'
        self.sheet.text(self.row, 0, "Check", "strong")
        self.sheet.formula(self.row, 1, formula, agreed, "General", "words")
        self.sheet.flag(Span.cell("About", 1, self.row), unless=agreed)
        self.row += 1


def write_about(
    book: Book,
    mechanism: Mechanism,
    result: Result,
    formulas: Formulas,
    rows: Sequence[ResultRow],
    *,
    title: str,
    hourly_note: str,
) -> None:
    page = _Page(book)
    page.title(title or book.running_head)
    if book.sample:
        page.line("Sample", f"{SAMPLE_MARK}. These figures are for demonstration only.", "alert", "alert")
    page.line("Calculation", f"{mechanism.title}. {mechanism.summary}")
    page.line("Period", result.case.period.label)
    own = result.case.own_leaf
    page.line("Tariff leaf" if own else "Formulas read from", _leaf(own or mechanism.leaf))
    if any(dataset.customer_data for dataset in mechanism.datasets):
        page.line("Confidential", "This workbook holds customer data. Do not file it publicly.", "alert", "alert")
    if rows:
        page.agreement(len(rows))
    if ties := sum(bool(row.tie) for row in rows):
        page.line("Ties", f"Figures that rest on a rounding tie: {ties:,}. Results marks them. {GOVERNS}", "assumed")
    for warning in result.warnings:
        page.line("Warning", warning, "assumed")

    page.section("Sheets")
    page.contents(RESULTS, f"Each figure as a live formula, beside the filed figure. {hourly_note}".strip())
    if formulas.scheduled:
        page.contents(ACCOUNT, "The account month by month, in live formulas. Steps goes on from its balances.")
    page.contents(STEPS, "The working from top to bottom, with each step's unit, tariff clause and assumed reading.")
    if formulas.columns:
        page.contents(HOURS, "The working that is done hour by hour, in New York time.")
    page.contents(PARAMETERS, "The values in force. A number enters formulas; a setting chose rows, hours or places.")
    for sheet in formulas.inputs.datasets:
        units = ", ".join(f"{column.name} in {column.unit}" for column in sheet.dataset.columns if column.unit)
        text = f"{sheet.dataset.title}{f' ({units})' if units else ''}. {sheet.note}"
        name = sheet.name if isinstance(sheet, TableSheet) else sheet.dataset.name
        page.contents(name, text, "assumed" if sheet.summarised else "")

    if assumptions := result.assumptions:
        page.section("Assumed readings")
        for assumption in assumptions:
            page.line(assumption.code, assumption.text, "assumed", "")
    page.section("How to read it")
    branches = [("Branches", BRANCHES)] if formulas.has_branches else []
    for label, text in [*HOW_TO_READ, *branches, *([("Long formulas", SPLIT)] if formulas.was_split else [])]:
        page.line(label, text)


def _leaf(leaf: Leaf) -> str:
    parts = [
        f"{leaf.company}, {leaf} ({leaf.title})",
        f"revision {leaf.revision}" if leaf.revision is not None else "",
        f"effective {long_date(leaf.effective)}" if leaf.effective else "",
        f"cancelled {long_date(leaf.cancelled)}" if leaf.cancelled else "",
        f"Case {leaf.case_number}" if leaf.case_number else "",
    ]
    return ", ".join(filter(None, parts))
