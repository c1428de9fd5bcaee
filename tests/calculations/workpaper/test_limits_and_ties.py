import re
from decimal import Decimal

import pytest

from calculations.mechanisms.ppac import MECHANISM as PPAC
from calculations.workpaper import build_workpaper
from calculations.workpaper.limits import Limits
from tests.made_up import TOLL, purchases, toll
from tests.spreadsheet import all_text, opened, recalculated, results_of, rows_of, stripped

# November 2025 has 721 hours, and 20 weekdays of 12 peak hours. At 1 kWh an hour, each costs 0.5 + 2.
ENERGY, PEAK_COST, FIRST_HOUR = ("energy", ""), ("peak_cost", ""), ("hourly_cost", "007/2025-11-01T00:00-04:00")
MONDAY_AT_EIGHT = 24 + 25 + 8


@pytest.fixture(scope="module")
def made():
    """Workbooks, each with the cells to type over."""
    metered = toll(kwh="0.25")
    many_items = toll(fees=[(f"item {number}", str(number)) for number in range(1, 701)])
    many_rows = toll(fees=[("ab"[number % 2], "1") for number in range(6000)])
    return {
        "readings": (build_workpaper(TOLL, metered), {("meters", "C2"): 1.25}),
        "hours": (
            build_workpaper(TOLL, metered, limits=Limits(rows=1000)),
            {("meters", f"C{MONDAY_AT_EIGHT + 2}"): 3},
        ),
        "series": (build_workpaper(TOLL, metered, limits=Limits(rows=500)), {("meters", "C2"): 800}),
        "no room": (
            build_workpaper(TOLL, metered, limits=Limits(hourly_figures=700, hourly_cells=0)),
            {("prices", f"C{MONDAY_AT_EIGHT + 2}"): 1500},
        ),
        "many items": (build_workpaper(TOLL, many_items), {("fees", "C2"): 1001}),
        "many rows": (build_workpaper(TOLL, many_rows), {("fees", "C6000"): 8}),
        "subtotals": (build_workpaper(TOLL, many_rows, limits=Limits(rows=100)), {("fees", "C2"): 3007}),
        # 10,002.50 ÷ 1,000,000 − 0.01 is exactly 0.0000025; in floating point it falls short.
        "tie": (build_workpaper(PPAC, purchases("2025-07", "10002.50", "1000000")), {("power_costs", "E3"): 20000}),
    }


@pytest.fixture(scope="module")
def worked(made, tmp_path_factory):
    both = {name: stripped(content) for name, (content, _) in made.items()}
    both |= {f"{name}, edited": stripped(content, edits) for name, (content, edits) in made.items()}
    return recalculated(both, tmp_path_factory.mktemp("limits"))


def figures(content, *names):
    results = results_of(content)
    return [results.get(name if isinstance(name, tuple) else (name, "")) for name in names]


def test_quarter_hour_readings_reach_the_hourly_figures(worked):
    assert figures(worked["readings"], ENERGY, PEAK_COST, FIRST_HOUR) == [721, 600, Decimal("2.5")]
    assert figures(worked["readings, edited"], ENERGY, PEAK_COST, FIRST_HOUR) == [722, 600, 5]


def test_too_many_readings_are_added_into_hours_and_stay_live(made, worked):
    content, _ = made["hours"]
    assert [(row["kwh"], row["readings"]) for row in rows_of(content, "meters")] == [(1, 4)] * 721
    assert "Summarised, because its 2,884 readings" in all_text(content, "About")
    assert figures(worked["hours"], ENERGY, PEAK_COST, FIRST_HOUR) == [721, 600, Decimal("2.5")]
    assert figures(worked["hours, edited"], ENERGY, PEAK_COST) == [723, 605]


def test_too_many_hours_are_added_into_one_total_and_the_workbook_says_what_is_not_live(made, worked):
    content, _ = made["series"]
    assert [(row["kwh"], row["readings"]) for row in rows_of(content, "meters")] == [(721, 2884)]
    assert "readings over its period" in all_text(content, "About")
    assert "Worked out by Rateleaf" in all_text(content, "Steps")
    assert figures(worked["series"], ENERGY, PEAK_COST, FIRST_HOUR) == [721, 600, None]
    assert figures(worked["series, edited"], ENERGY) == [800]


def test_hourly_working_with_no_room_is_spelled_out_and_stays_live(made, worked):
    assert "calculate --hourly" in all_text(made["no room"][0], "About")
    assert figures(worked["no room"], PEAK_COST, FIRST_HOUR) == [600, None]
    assert figures(worked["no room, edited"], PEAK_COST) == [601]


def test_too_many_monthly_rows_become_live_subtotals(made, worked):
    content, _ = made["subtotals"]
    assert [(row["item"], row["amount"]) for row in rows_of(content, "fees")] == [("a", 3000), ("b", 3000)]
    assert "Summarised, because its 6,000 rows" in all_text(content, "About")
    assert figures(worked["subtotals, edited"], "fee_total", "even_fees") == [6007, 3007]


@pytest.mark.parametrize(
    ("name", "before", "after"),
    [
        ("many items", [700 * 701 // 2, 700, 350**2], [700 * 701 // 2 + 1000, 1001, 350**2 + 1000]),
        ("many rows", [6000, 3000, 3000], [6007, 3007, 3007]),
    ],
)
def test_long_formulas_are_cut_to_excels_limits_and_stay_live(made, worked, name, before, after):
    content, _ = made[name]
    formulas = [cell.value for cell in opened(content, formulas=True)["Steps"]["C"] if cell.data_type == "f"]
    assert max(map(len, formulas)) < 8192
    assert max(len(re.findall(",", formula)) for formula in formulas) < 255
    assert "cut into parts" in all_text(content, "About")
    names = ("fee_total", "largest_fee", "even_fees")
    assert figures(worked[name], *names) == before
    assert figures(worked[f"{name}, edited"], *names) == after


def test_a_tie_is_noted_and_the_exact_result_is_cached(made):
    (row,) = rows_of(made["tie"][0], "Results")
    assert row["value"] == row["filed figure"] == 0.000003
    assert "before rounding it is 0.0000025" in row["note"]
    assert row["note"].endswith("The filed figure governs.")
    assert "rest on a rounding tie: 1" in all_text(made["tie"][0], "About")


def test_a_tie_that_lands_on_the_other_side_is_shown_beside_the_filed_figure(worked):
    (row,) = rows_of(worked["tie"], "Results")
    assert (row["value"], row["filed figure"]) == (0.000002, 0.000003)
    assert row["check"] == "Last place differs. The filed figure governs."
    assert "Live figures that differ: 1." in all_text(worked["tie"], "About")
    assert rows_of(worked["tie, edited"], "Results")[0]["check"] == "Differs. The filed figure governs."


def test_a_figure_that_uses_a_tied_one_is_noted_and_others_are_not():
    tied = purchases("2025-01", "30000", "3000000", supplemental=("10000.50", "1000000"), tier_kwh="1000")
    assert "it uses an amount that is halfway" in rows_of(build_workpaper(PPAC, tied), "Results")[1]["note"]
    assert rows_of(build_workpaper(PPAC, purchases("2025-07", "10000.51", "1000000")), "Results")[0]["note"] == ""


def test_an_hourly_tie_is_noted():
    rows = rows_of(build_workpaper(TOLL, toll(kwh="0.25", lbmp="0.05")), "Results")  # 2.00005 an hour
    assert rows[-1]["value"] == 2.0001
    assert rows[-1]["note"].startswith("Tie: this hour")
