import pytest

from calculations.engine.refusals import CaseRefusal
from tests.cases import FakeHistory, calculate, example, figures, published, rows_of

RECOVERIES = rows_of("mpa", "mpc_recoveries")


def test_what_was_not_recovered_three_months_ago():
    assert figures(calculate("mpa")) == {
        "mpa_amount[general]": "2400.00",
        "mpa[general]": "0.00200",
        "mpa_amount[sc6]": "-250.00",
        "mpa[sc6]": "-0.00063",  # −0.000625
    }


def test_an_amount_due_with_nothing_recovered_is_warned_of():
    result = calculate("mpa", mpc_recoveries=["2025-02,general,10,10,500", RECOVERIES[1]])
    assert figures(result)["mpa_amount[general]"] == "500.00"
    assert "no mpa_recovered" in result.warnings[0]


@pytest.mark.parametrize(
    ("recoveries", "said"),
    [
        ([row.replace("-02", "-03") for row in RECOVERIES], "mpc_recoveries has no rows for 2025-02"),
        (RECOVERIES[:1], "mpc_recoveries has no row for 2025-02, group sc6"),
        ([*RECOVERIES, "2025-02,lamps,1,1"], "unknown group: 'lamps'"),
        ([RECOVERIES[0], "2025-02,sc6,,1"], "no mpc_cost for 2025-02, group sc6"),
    ],
)
def test_refusals(recoveries, said):
    with pytest.raises(CaseRefusal, match=said):
        calculate("mpa", mpc_recoveries=recoveries)


@pytest.fixture
def february():
    """The MPC allocated 78,620.69 and 35,379.31. The MPA was to collect 700 and refund 50."""
    history = FakeHistory()
    history.file("mpc", example("mpc"))
    recoveries, sales = ["2024-11,general,1700,1000", "2024-11,sc6,100,150"], rows_of("mpc", "sales_forecast")
    history.file("mpa", example("mpa", period="2025-02", mpc_recoveries=recoveries, sales_forecast=sales))
    return history


def test_cost_and_amount_due_come_from_the_filings(february):
    billed = ["2025-02,general,,78000,,600", "2025-02,sc6,,35000,,-50"]
    result = february.calculate("mpa", example("mpa", mpc_recoveries=billed))
    assert [figures(result)[f"mpa_amount[{group}]"] for group in ("general", "sc6")] == ["720.69", "379.31"]
    assert result.warnings == []


def test_what_was_filed_overrules_what_was_typed(february):
    result = february.calculate("mpa", example("mpa"))
    assert figures(result)["mpa_amount[general]"] == "1220.69"
    assert "gives mpc_cost as 80000.00 (mpc_recoveries.csv, row 2), but 78620.69 is used" in result.warnings[0]


def test_a_group_that_was_dropped_is_not_forgotten(february):
    only_general = example("mpa", mpc_recoveries=RECOVERIES[:1], sales_forecast=["2025-05,general,1,1"])
    warnings = february.calculate("mpa", only_general).warnings
    assert any("35379.31 for the group sc6" in warning and "not reconciled" in warning for warning in warnings)


def test_a_month_skipped_in_the_record_is_warned_of(february):
    june = example(
        "mpa", period="2025-06", mpc_recoveries=["2025-03,general,2,1"], sales_forecast=["2025-06,general,1,1"]
    )
    assert "No MPC is on file for March 2025" in february.calculate("mpa", june).warnings[0]


APART = {"mpa_peak_periods": "apart", "time_of_use_group": "sc6", "peak_start[day]": "12", "peak_end[day]": "20"}


def test_the_mpa_can_be_stated_apart_in_the_proportions_of_the_mpc():
    # −250 ÷ 400,000, times 0.12 ÷ 0.06 and 0.048 ÷ 0.06
    rates = published("mpa", APART, mpc_peak_rates=["2025-02,day,0.06,0.12,0.048"])
    assert {label: (rate.figure.text, rate.usage.period) for label, rate in rates.items()} == {
        "mpa[general]": ("0.00200", ""),
        "mpa_on_peak[day]": ("-0.00125", "on_peak"),
        "mpa_off_peak[day]": ("-0.00050", "off_peak"),
    }


def test_the_proportions_are_carried_from_the_filed_mpc():
    history = FakeHistory()
    history.file("mpc", example("mpc"))
    got = figures(history.calculate("mpa", example("mpa", APART)))
    # (35,379.31 − 34,250) ÷ 400,000, times 0.09828 ÷ 0.07371 and 0.06019 ÷ 0.07371
    assert (got["mpa_on_peak[day]"], got["mpa_off_peak[day]"]) == ("0.00376", "0.00231")


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [(APART, "mpc_peak_rates has no row for 2025-02, schedule day"), ({"mpa_peak_periods": "apart"}, "time-of-use")],
)
def test_it_is_never_stated_apart_on_a_guess(parameters, cause):
    with pytest.raises(CaseRefusal, match=cause):
        calculate("mpa", parameters)
