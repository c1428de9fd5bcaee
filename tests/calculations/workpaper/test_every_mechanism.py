from datetime import datetime
from decimal import Decimal
from functools import cache

import pytest
from xlsxwriter.utility import xl_rowcol_to_cell

from calculations import mechanisms
from calculations.workpaper import build_workpaper
from tests.cases import calculate
from tests.nudges import nudged, nudges
from tests.spreadsheet import recalculated, results_of, rows_of, stripped

every_mechanism = pytest.mark.parametrize("name", mechanisms.names())


@cache
def made(name):
    mechanism, result = mechanisms.get(name), calculate(name)
    return result, build_workpaper(mechanism, result), nudges(mechanism, result)


def cell_of(content, nudge):
    """Found as a reader would find it, by the headings and labels."""
    sheet, column = ("Parameters", "value") if nudge.source == "parameters" else (nudge.source, nudge.column)
    rows = rows_of(content, sheet)
    if nudge.source == "parameters":
        wanted = (nudge.place.name, nudge.place.key, nudge.place.start)
        index = [(row["name"], row["key"], row["from"]) for row in rows].index(wanted)
    elif isinstance(nudge.place, dict):
        keys = [
            {name: row[name] for name in nudge.place} | {"time": datetime.fromisoformat(row["time"])} for row in rows
        ]
        index = keys.index(nudge.place)
    else:
        index = nudge.place
    return sheet, xl_rowcol_to_cell(index + 1, list(rows[0]).index(column))


def as_given_and_edited(content, changes):
    return stripped(content), stripped(content, {cell_of(content, nudge): nudge.value for nudge in changes})


@pytest.fixture(scope="module")
def worked(tmp_path_factory):
    workbooks = {}
    for name in mechanisms.names():
        _, content, changes = made(name)
        workbooks[name, "as given"], workbooks[name, "edited"] = as_given_and_edited(content, changes)
    return recalculated(workbooks, tmp_path_factory.mktemp("mechanisms"))


def exact(result):
    return {(each["name"], each["key"]): Decimal(each["value"]) for each in result.as_json(hourly=True)["figures"]}


@every_mechanism
def test_the_exact_figures_are_cached_and_the_bytes_repeat(name):
    result, content, _ = made(name)
    assert results_of(content) == exact(result)
    assert build_workpaper(mechanisms.get(name), calculate(name)) == content


@every_mechanism
def test_libreoffice_gets_the_engines_figures(name, worked):
    assert results_of(worked[name, "as given"]) == exact(made(name)[0])
    assert {row["check"] for row in rows_of(worked[name, "as given"], "Results")} == {"Agrees"}


@every_mechanism
def test_libreoffice_gets_them_again_after_an_input_of_every_kind_is_changed(name, worked):
    result, _, changes = made(name)
    assert {nudge.source for nudge in changes} >= {dataset for dataset, _, _ in result.case.series_read}
    expected = exact(nudged(mechanisms.get(name), result, changes))
    assert expected != exact(result)
    assert results_of(worked[name, "edited"]) == expected
