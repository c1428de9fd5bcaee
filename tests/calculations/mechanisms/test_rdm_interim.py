from datetime import date
from fractions import Fraction

import pytest

from calculations import mechanisms
from calculations.engine.months import Month
from calculations.engine.refusals import CaseRefusal
from tests.cases import FakeHistory, calculate, example, figures, refusal, rows_of

NAME = "rdm-interim"
INTERIM, REVENUES = mechanisms.get(NAME), rows_of(NAME, "delivery_revenues")


def test_five_months_variance_over_the_six_that_are_left():
    # −17,500 of 750,000. The opening balance and the amounts billed play no part.
    assert figures(calculate(NAME)) == {
        "variance_percent": "-2.3333",
        "months": "6",
        "variance[residential]": "20000.00",
        "interest[residential]": "0.00",
        "amount[residential]": "20000.00",
        "rdm_interim[residential]": "0.003333",
        "variance[2]": "-2500.00",
        "interest[2]": "0.00",
        "amount[2]": "-2500.00",
        "rdm_interim[2]": "-0.08",
    }


def test_interest_compounds_from_zero():
    # 1% of 2,000 and of 6,020
    got = figures(calculate(NAME, {"interest_rate": "12%"}, period="2025-07"))
    assert (got["interest[residential]"], got["amount[residential]"], got["months"]) == ("80.20", "8080.20", "10")


@pytest.mark.parametrize(
    ("period", "count", "end"),
    [("2025-12", "5", date(2026, 4, 30)), ("2026-01", "4", date(2026, 4, 30)), ("2026-02", "4", date(2026, 5, 31)),
     ("2026-04", "4", date(2026, 7, 31))],
)  # fmt: skip
def test_it_runs_four_months_or_to_april(period, count, end):
    assert figures(calculate(NAME, period=period))["months"] == count
    assert INTERIM.term(example(NAME, period=period)).end == end


def may_with(residential):
    return {"period": "2025-06", "delivery_revenues": [f"2025-05,1,,,energy,{residential}", "2025-05,2,,,demand,50000"]}


@pytest.mark.parametrize(
    ("reaches", "short", "percent"), [("102250", "102249.99", "1.5000"), ("97750", "97750.01", "-1.5000")]
)
def test_the_threshold_is_met_exactly_and_not_by_rounding(reaches, short, percent):
    assert figures(calculate(NAME, **may_with(reaches)))["variance_percent"] == percent
    said = refusal(NAME, **may_with(short))
    assert f"{percent}%" in said and "1.49999" in said and "±1.50%" in said


def test_the_threshold_is_a_parameter():
    assert "-2.3333%, which is short of the threshold of ±3.00%" in refusal(NAME, {"interim_threshold": "3%"})


def test_only_one_may_start_in_a_rate_year():
    assert "already has an interim rate from 2026-04" in refusal(NAME, rdm_rates=["2,interim,1,2026-04,2026-07"])
    assert figures(calculate(NAME, rdm_rates=["2,interim,1,2025-04,2025-07"]))["months"] == "6"


def test_revenues_must_run_unbroken_from_may():
    assert "no rows for 2025-07" in refusal(NAME, delivery_revenues=[row for row in REVENUES if "2025-07" not in row])
    assert "delivery_revenues has no rows for 2025-05 to 2025-10" in refusal(NAME, delivery_revenues=None)
    assert "months allowed are 2025-06 to 2026-04" in refusal(NAME, period="2025-05")


def test_a_correction_is_not_a_second_interim():
    history = FakeHistory()
    history.file(NAME, example(NAME))
    assert figures(history.calculate(NAME, example(NAME)))["months"] == "6"
    with pytest.raises(CaseRefusal, match=r"interim rate from 2025-11 \(Statement No. 1\)"):
        history.calculate(NAME, example(NAME, period="2025-12"))


def test_the_tracker_shows_the_whole_ledger_and_the_verdict():
    progress = INTERIM.tracker.report(example(NAME))
    assert progress.opening == {"2": 0, "residential": 12_000}
    assert [month.balance for month in progress.classes["residential"]] == [16_000, 20_000, 23_000, 26_000, 29_000]
    assert progress.variance_percent[Month(2025, 9)] == Fraction(-7, 3)
    assert (progress.can_file, progress.band_percent, progress.gaps) == (True, Fraction(3, 2), [])


def test_the_tracker_goes_as_far_as_its_data_and_takes_nothing_for_zero():
    progress = INTERIM.tracker.report(example(NAME, {"interim_threshold": "3%"}, rdm_billed=None))
    assert [month.balance for month in progress.classes["residential"]] == [16_000, 20_000, None, None, None]
    assert "rdm_billed has no amount for the RDM class residential in 2025-07" in progress.gaps[0]
    assert not progress.can_file and "short of the threshold" in progress.verdict


def test_the_tracker_of_an_empty_year():
    progress = INTERIM.tracker.report(example(NAME, delivery_revenues=None))
    assert (progress.classes, progress.can_file) == ({"2": [], "residential": []}, False)
