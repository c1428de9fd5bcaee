"""Rows saved as different programs save them, and short ways to read them back."""

import csv
import io
import zipfile
from datetime import date, datetime
from xml.sax.saxutils import escape, quoteattr

import pytest
import xlsxwriter
import xlwt

from calculations import mechanisms
from calculations.engine.tables import BulkTable, cell_text
from calculations.reading import NeedsAnswers, ReadOptions, Source, Unreadable, read_dataset

ERRORS = {"#REF!": 0x17, "#DIV/0!": 0x07}


def as_csv(rows, separator=",", line_end="\n", encoding="utf-8", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=line_end, **options).writerows(rows)
    return text.getvalue().encode(encoding)


def _sheets(rows):
    return rows.items() if isinstance(rows, dict) else [("Sheet1", rows)]


def _cells(rows):
    """Each filled cell's row, column, value and number format.

    A cell may be given as a pair of a value and its number format.
    """
    for down, row in enumerate(rows):
        for across, cell in enumerate(row):
            value, shown = cell if isinstance(cell, tuple) else (cell, "m/d/yyyy" if isinstance(cell, date) else "")
            if value != "":
                yield down, across, value, shown


def as_xlsx(rows, hidden=(), finish=None, **options):
    """The rows as an Excel workbook. `finish(book, sheet)` may add to the last sheet what rows cannot say."""
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True, **options}) as book:
        for name, lines in _sheets(rows):
            sheet = book.add_worksheet(name)
            if name in hidden:
                sheet.hide()
            for down, across, value, shown in _cells(lines):
                if value in ERRORS:
                    sheet.write_formula(down, across, "=1/0", None, value)
                elif isinstance(value, str) and value.startswith("="):
                    formula, _, saved = value.partition(" is ")
                    sheet.write_formula(down, across, formula, None, float(saved or 0))
                else:
                    sheet.write(down, across, value, book.add_format({"num_format": shown}) if shown else None)
        if finish:
            finish(book, sheet)
    return output.getvalue()


def as_xls(rows, finish=None):
    book, output, styles = xlwt.Workbook(), io.BytesIO(), {}
    for name, lines in _sheets(rows):
        sheet = book.add_sheet(name)
        for down, across, value, shown in _cells(lines):
            if value in ERRORS:
                sheet.row(down).set_cell_error(across, ERRORS[value])
            else:
                style = styles.setdefault(shown, xlwt.easyxf(num_format_str=shown or "General"))
                sheet.write(down, across, value, style)
    if finish:
        finish(sheet)
    book.save(output)
    return output.getvalue()


def _ods_cell(cell):
    value = cell[0] if isinstance(cell, tuple) else cell
    if value in ERRORS:
        kind = 'table:formula="of:=1/0" office:value-type="string" calcext:value-type="error"'
    elif isinstance(value, str):
        kind = 'office:value-type="string"'
    elif isinstance(value, date):
        kind = f'office:value-type="date" office:date-value="{value.isoformat()}"'
    else:
        kind = f'office:value-type="float" office:value="{value!r}"'
    return f"<table:table-cell {kind}><text:p>{escape(str(value))}</text:p></table:table-cell>"


def as_ods(rows, ending=""):
    tables = "".join(
        f"<table:table table:name={quoteattr(name)}>"
        + "".join(f"<table:table-row>{''.join(map(_ods_cell, row))}</table:table-row>" for row in lines)
        + f"{ending}</table:table>"
        for name, lines in _sheets(rows)
    )
    content = f"<office:document-content><office:spreadsheet>{tables}</office:spreadsheet></office:document-content>"
    return as_zip({"META-INF/manifest.xml": "<manifest:manifest/>", "content.xml": content})


def as_zip(files):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return output.getvalue()


def with_part(workbook, name, change):
    archive = zipfile.ZipFile(io.BytesIO(workbook))
    parts = {part: archive.read(part) for part in archive.namelist()}
    return as_zip({**parts, name: change(parts[name])})


def read(dataset, files, answers=None, known=None, thorough=False, **options):
    files = files if isinstance(files, dict) else {"sent.csv": files}
    sources = [Source(name, text.encode() if isinstance(text, str) else text) for name, text in files.items()]
    declared = mechanisms.datasets()[dataset] if isinstance(dataset, str) else dataset
    given = ReadOptions(answers or {}, known or {}, thorough=thorough)
    return read_dataset(declared, sources, options=given, **options)


def tuples(table):
    names = [column.name for column in table.dataset.columns]
    if isinstance(table, BulkTable):
        return table.frame.select(names).rows()
    return [tuple(row[name] for name in names) for row in table.rows]


def lines(dataset, files, **options):
    """Each row as a clean file would write it, with times in UTC."""

    def text(cell):
        return f"{cell:%Y-%m-%d %H:%MZ}" if isinstance(cell, datetime) else cell_text(cell)

    return [",".join(map(text, row)) for row in tuples(read(dataset, files, **options).table)]


def notes(dataset, files, **options):
    return "\n".join(read(dataset, files, **options).notes)


def refusal(dataset, files, **options):
    with pytest.raises(Unreadable) as raised:
        read(dataset, files, **options)
    return raised.value


def questions(dataset, files, **options):
    with pytest.raises(NeedsAnswers) as raised:
        read(dataset, files, **options)
    return raised.value.questions


def answering(dataset, files, *given, **options):
    """The answers by id, once each of `given` has answered the next question that is asked."""
    answers = {}
    for answer in given:
        question = questions(dataset, files, answers=answers, **options)[0]
        assert not question.choices or answer in dict(question.choices), question
        answers[question.id] = answer
    return answers


def answered(dataset, files, *given, **options):
    return lines(dataset, files, answers=answering(dataset, files, *given, **options), **options)
