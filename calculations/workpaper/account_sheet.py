"""The Account sheet: each account's schedule in live formulas, with no table split between pages."""

from collections.abc import Sequence
from fractions import Fraction

from calculations.engine.accounts import PARTS
from calculations.engine.expressions import Step
from calculations.engine.mechanism import Mechanism
from calculations.engine.months import months_in_words
from calculations.workpaper.formulas import Formulas
from calculations.workpaper.grid import Book, Sheet, digits, stored_fraction
from calculations.workpaper.schedule import ACCOUNT, ROWS_ABOVE, AccountTable, Schedule, named_in

_ROWS_A_PAGE, _ROW_POINTS = 32, 18
_DOLLARS = digits(2)
_OPENING, _ADJUSTMENTS, _CLOSING = (PARTS[part].capitalize() for part in ("opening", "adjustment", "closing"))
_ALWAYS = {
    _OPENING: "The closing balance of the month before, unless a balance was entered or filed for the month.",
    _ADJUSTMENTS: "The month's adjustments, added together.",
    _CLOSING: "Opening balance + owed − billed + adjustments + interest. Below zero, it is owed to customers.",
}


def write_account(book: Book, mechanism: Mechanism, schedule: Schedule, formulas: Formulas) -> None:
    sheet, titles = Sheet(book, ACCOUNT), {account.name: account.title for account in mechanism.accounts}
    across = max(len(table.headings) for table in schedule.tables)
    sheet.page.set_landscape()
    sheet.page.set_default_row(_ROW_POINTS)
    largest = max(
        abs(step.value) for table in schedule.tables for row in table.rows for step in row if step is not None
    )
    sheet.set_width(0, 17)
    for column in range(1, across + 1):
        sheet.set_width(column, max(len(f"-{12 * int(largest):,}.00"), 120 // across))  # room for a year's total
    breaks = [0]
    accounts: dict[str, list[AccountTable]] = {}
    for table in schedule.tables:
        if table.end - breaks[-1] > _ROWS_A_PAGE:
            breaks.append(table.top)
        title = titles.get(table.months[0].account, mechanism.title)
        accounts.setdefault(title, []).append(table)
        _write_table(sheet, title, table, formulas)
    row = schedule.tables[-1].end
    for title, tables in accounts.items():
        if row + 2 * across - breaks[-1] > _ROWS_A_PAGE:
            breaks.append(row)
        row = _write_key(sheet, row, across, title, tables, formulas)
    sheet.page.set_h_pagebreaks(breaks[1:])


def _write_table(sheet: Sheet, title: str, table: AccountTable, formulas: Formulas) -> None:
    first, span = table.months[0], months_in_words(each.month for each in table.months)
    name = f"{title}, {first.key}" if first.key else title
    sheet.across(table.top, 0, len(table.headings), f"{name}: {span}, in dollars", "section")
    sheet.text(table.top + 1, 0, "Month", "header")
    for row, month in enumerate(table.months, table.top + ROWS_ABOVE):
        sheet.text(row, 0, month.month.label)
    last = table.top + ROWS_ABOVE + len(table.rows)
    sheet.text(last, 0, "These months", "total")
    for column, heading in enumerate(table.headings):
        sheet.text(table.top + 1, column + 1, heading, "header wrap right")
        steps = [row[column] for row in table.rows]
        for row, step in enumerate(steps):
            cell = table.cell(row, column)
            if step is not None:
                home = formulas.places[step]
                formula = formulas.on_sheet(step, ACCOUNT) if home == cell else home.address(ACCOUNT)
                sheet.formula(cell.first, cell.column, formula, stored_fraction(step.value), _DOLLARS)
        rows = range(len(steps))
        rows = {_OPENING: rows[:1], _CLOSING: rows[-1:]}.get(heading, rows)
        cells = table.cell(rows[0], column)._replace(last=table.cell(rows[-1], column).last)
        amount = sum((step.value for row in rows if (step := steps[row]) is not None), Fraction())
        sheet.formula(last, column + 1, f"SUM({cells.address(ACCOUNT)})", stored_fraction(amount), _DOLLARS, "total")


def _write_key(
    sheet: Sheet, row: int, across: int, title: str, tables: Sequence[AccountTable], formulas: Formulas
) -> int:
    """Write each column's formula in words, from the last month that has an amount in it.

    It gives the next free row.
    """
    examples: dict[str, Step] = {}
    for table in tables:
        for steps in table.rows:
            for heading, step in zip(table.headings, steps, strict=True):
                if step is not None and (step.value or heading not in examples):
                    examples[heading] = step
    sheet.across(row, 0, across, f"{title}: how each column is found", "section")
    for heading, step in examples.items():
        row += 1
        words = f"For example, {formulas.in_words(step)}." if any(True for _ in named_in(step)) else "None."
        sheet.text(row, 0, heading, "strong wrap")
        sheet.across(row, 1, across, f"{_ALWAYS.get(heading, words)} ({step.basis.cite})", "wrap")
    for assumed in dict.fromkeys(filter(None, (step.basis.assumed for step in examples.values()))):
        row += 1
        sheet.text(row, 0, "Assumed", "strong assumed")
        sheet.across(row, 1, across, assumed.text, "assumed wrap")
    return row + 2
