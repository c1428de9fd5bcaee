import pytest

from calculations.inputs.selectors import flags_of
from tests.calculations.inputs.files import COSTS, SALES, prices

HISTORY = "2024-11,Energy,98000\n2024-11,Fee,400\n2024-12,Energy,103000\n2024-12,Fee,500\n"


def texts(version):
    return [flag["text"] for flag in version.flags]


@pytest.mark.parametrize(
    ("energy", "fee", "words"),
    [
        ("101", "0.45", "total amount is $101.45, where $98,400.00 is usual. That is about 970 times smaller. Is it"),
        ("1010000", "450", "about 10 times larger. Has a decimal point slipped?"),
        ("-101000", "-450", "total amount is -$101,450.00, where $98,400.00 is usual. Is the sign flipped?"),
        ("101000", "-450", "amount for Fee is -$450.00, where $400.00 is usual. Is the sign flipped?"),
        ("103000.00", "500", "the same as those of December 2024"),
    ],
)
def test_a_slip_in_a_ledger_is_flagged_once(enter, energy, fee, words):
    enter("mpc_costs", COSTS + HISTORY)
    (flag,) = texts(enter("mpc_costs", COSTS + f"2025-01,Energy,{energy}\n2025-01,Fee,{fee}\n"))
    assert "January 2025" in flag
    assert words in flag


def test_ordinary_swings_and_a_first_month_are_not_flagged(enter):
    assert texts(enter("mpc_costs", COSTS + HISTORY)) == []
    assert texts(enter("mpc_costs", COSTS + "2025-01,Energy,260000\n2025-01,Fee,9000\n2025-01,New,3\n")) == []


def test_each_group_has_its_own_history_and_a_correction_clears_the_flag(enter, slices):
    enter("sales_forecast", SALES + "2024-12,general,9000000,8800000\n2024-12,lighting,9000,8800\n")
    enter("sales_forecast", SALES + "2025-01,General,9100000,8900\n")
    enter("sales_forecast", SALES + "2025-01,lighting,9100,8900\n")
    december, january = slices("sales_forecast")
    (flag,) = flags_of([january])
    assert "billed kWh for General is 8,900 kWh" in flag
    assert "MWh for kWh" in flag
    assert flags_of([december]) == []
    enter("sales_forecast", SALES + "2025-01,general,9100000,8900000\n")
    assert flags_of(slices("sales_forecast")) == []


def test_one_day_of_prices_is_judged_by_its_average(enter):
    for day in range(1, 11):
        assert texts(enter("prices", prices("WEST", day, 30 + day, "2024-12"))) == []
    assert texts(enter("prices", prices("WEST", 1, 41))) == []
    (flag,) = texts(enter("prices", prices("WEST", 2, "0.0355")))
    assert "about 1,000 times smaller" in flag
