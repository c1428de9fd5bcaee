import io
import zipfile
from datetime import datetime

import pytest

from calculations.mechanisms.ppac import MECHANISM as PPAC
from calculations.workpaper import build_workpaper
from tests.made_up import TOLL, purchases, toll
from tests.spreadsheet import all_text, opened, rows_of


@pytest.fixture(scope="module")
def summer():
    return build_workpaper(PPAC, purchases("2025-07", "3000.00", "100000"), title="Riverton: July")


def test_results_are_formulas_that_reach_the_inputs_with_the_exact_result_cached(summer):
    live = opened(summer, formulas=True)
    assert [cell.value for cell in live["Results"][1][:3]] == ["name", "key", "value"]
    assert live["Results"]["C2"].value == "=Steps!C5"
    assert [cell.value for cell in live["Steps"]["C"][1:]] == [
        "=power_costs!E3",
        "=power_costs!F3",
        "=C2/C3",
        "=ROUND((C4-Parameters!C2)*Parameters!C3,6)",
    ]
    assert [(row["name"], row["key"], row["value"]) for row in rows_of(summer, "Results")] == [("ppac", "", 0.02)]


def test_each_dataset_has_its_own_sheet_with_numbers_as_numbers(summer):
    book = opened(summer)
    assert list(book["power_costs"].values) == [
        ("month", "supplier", "source", "charge", "amount", "kwh", "used", "read from"),
        ("1999-01", "Hydro", "base", "Energy", 5, 7, "no", "power_costs.csv, row 2"),
        ("2025-06", "Hydro", "base", "Energy", 3000, 100000, "yes", "power_costs.csv, row 3"),
    ]
    assert next(book["tier_sales"].values)[:3] == ("month", "normalized_kwh", "estimated_revenue")


def test_steps_and_parameters_have_units_citations_and_assumed_marks(summer):
    *_, average, figure = rows_of(summer, "Steps")
    assert (average["unit"], average["citation"], average["assumed"]) == ("$/kWh", "PSC 2 leaf 36, Summer Period", "")
    assert figure["assumed"].startswith("Assumed: The factor of adjustment multiplies")
    parameters = {row["name"]: row for row in rows_of(summer, "Parameters")}
    base_cost, places = parameters["base_cost_input"], parameters["places"]
    assert (base_cost["value"], base_cost["unit"], base_cost["used as"]) == (0.01, "$/kWh", "number")
    assert base_cost["citation"] == "PSC 2 leaf 36, Summer Period"
    assert (places["value"], places["used as"], places["read from"]) == (6, "setting", "The default")
    assert "the month in which the supplier billed it" in all_text(summer, "About")


def test_warnings_are_shown():
    content = build_workpaper(PPAC, purchases("2025-01", "3000", "100000"))
    assert "has no supplemental power for 2024-12" in all_text(content, "About")


@pytest.mark.parametrize("text", ["=1+1", "{=A1}", "@SUM(A1)", "-2+3", "00417", "https://example.com", "<r>&</r>"])
def test_users_text_stays_text(text):
    book = opened(build_workpaper(PPAC, purchases("2025-07", "3", "100", supplier=text), title=text), formulas=True)
    for cell in (book["power_costs"]["B3"], book["About"]["B1"]):
        assert (cell.value, cell.data_type, cell.hyperlink) == (text, "s", None)


def test_control_characters_and_long_text_leave_the_workbook_readable():
    content = build_workpaper(PPAC, purchases("2025-07", "3", "100", supplier="a\x07" * 20_000), title="\x00\x1b")
    assert opened(content)["power_costs"]["B3"].value.startswith("a")


def test_only_a_sample_is_marked_as_one_on_screen_and_on_every_printed_page(summer):
    sample = build_workpaper(PPAC, purchases("2025-07", "3000.00", "100000"), sample=True)
    for sheet in ("About", "Results"):
        assert "SAMPLE DATA" in all_text(sample, sheet)
        assert "SAMPLE" not in all_text(summer, sheet)
    assert all("SAMPLE DATA" in sheet.oddHeader.right.text for sheet in opened(sample))


def test_the_file_holds_no_time_of_making(summer):
    assert opened(summer).properties.created == datetime.fromisoformat("2025-07-01")
    assert {member.date_time[0] for member in zipfile.ZipFile(io.BytesIO(summer)).infolist()} == {1980}


def test_hourly_figures_follow_the_others_and_keep_novembers_two_one_oclocks_apart():
    result = toll("2025-11", kwh="0.25")
    content = build_workpaper(TOLL, result)
    keys = [row["key"] for row in rows_of(content, "Results")]
    assert len(keys) == 5 + 721
    assert keys[5 + 25 : 5 + 27] == ["007/2025-11-02T01:00-04:00", "007/2025-11-02T01:00-05:00"]
    assert rows_of(content, "meters")[0] == {
        **{"account": "007", "time": "2025-11-01T00:00-04:00", "kwh": 0.25},
        **{"read from": "meters.csv", "row": 2},
    }
    assert "holds customer data" in all_text(content, "About")

    without = build_workpaper(TOLL, result, hourly=False)
    assert len(rows_of(without, "Results")) == 5
    assert "Hourly figures were not asked for" in all_text(without, "About")
