from datetime import date

import pytest

from calculations import mechanisms
from calculations.reading import Source
from filings.parallel import selectors, services
from filings.parallel.models import ParallelRun, Trial
from portal.jobs import run_pending
from portal.refusal import Refusal
from tests import cases
from tests.example_files import set_up_example
from tests.tariff_setup import change_parameters


@pytest.fixture
def costs(ppac):
    """(0.03 - 0.02) x 1.05 = 0.010500 in June and July, on 10,500,000 / 1.05 = 10,000,000 kWh sold."""
    for month in ("2025-05", "2025-06"):
        ppac.upload_power_costs(month, "315000", "10500000")
    return ppac


def codes(line):
    return {code for code, _ in line.assumptions}


def test_a_mismatch_is_put_in_dollars_and_nothing_is_published(costs, compare):
    june, july = (entry.line for entry in compare("2025-07,ppac,,0.010750", "2025-06,PPAC,,0.0105"))
    assert (june.verdict, june.computed, june.difference) == ("matches", "0.010500", "0.000000")
    assert (july.verdict, july.difference, july.units, july.dollars) == ("differs", "0.000250", "10000000", "2500.00")
    assert codes(july) == {"ppac-brackets", "ppac-billed-month"}
    assert dict(july.parameters) == {"base_cost_input": "0.02", "factor_of_adjustment": "1.05"}
    utility = costs.utility
    assert not any(rows.exists() for rows in (utility.rates, utility.filings, utility.statements, utility.runs))


def test_each_month_has_the_parameters_then_in_force(costs, compare):
    change_parameters(costs.utility, {"base_cost_input": "0.022"}, start=date(2025, 7, 1))
    entries = compare("2025-06,ppac,,0.0105", "2025-07,ppac,,0.0105")
    assert [(each.line.computed, each.line.dollars) for each in entries] == [
        ("0.010500", "0.00"),
        ("0.008400", "21000.00"),
    ]
    assert {(each.differs, each.matches) for each in selectors.suspects(entries)} == {(1, 1)}


def test_the_sheets_own_sales_replace_the_estimate_and_months_are_netted(costs, compare):
    entries = compare("2025-06,ppac,0.0110,9000000", "2025-07,ppac,0.0104,", header="month,figure,filed,billed_units")
    assert [entry.line.dollars for entry in entries] == ["4500.00", "-1000.00"]
    assert [total.dollars for total in selectors.totals_by_rate(entries)] == ["3500.00"]


@pytest.mark.parametrize(
    ("filed", "remark"),
    [("1.05", "in cents"), ("-0.0105", "sign"), ("0.011", "agree at the 3 places"), ("0.010501", "one apart")],
)
def test_a_common_slip_is_named(costs, compare, filed, remark):
    ((_, _, line),) = compare(f"2025-06,ppac,,{filed}")
    assert line.verdict == "differs"
    assert remark in line.remark


def test_a_month_without_inputs_is_not_computed_until_they_come(costs, compare, staff):
    july, august = compare("2025-07,ppac,,0.0105", "2025-08,ppac,,0.0105")
    assert (july.line.verdict, august.line.verdict, august.line.dollars) == ("matches", "not computed", "")
    assert "power_costs has no rows for 2025-07" in august.trial.refusal
    costs.upload_power_costs("2025-07")
    again = services.run_again(run=august.trial.run, actor=staff)
    run_pending()
    assert [entry.line.verdict for entry in selectors.entries_of(again)] == ["matches", "matches"]
    assert selectors.entries_of(august.trial.run)[1].line.verdict == "not computed"


def test_a_winter_rate_has_only_its_own_readings(utility, staff, compare):
    set_up_example(utility, staff, "ppac")
    rows = ("2025-01,supplemental_ppac,,0.05", "2025-01,Base PPAC,,0.01", "2025-01,ppac,,0.01")
    supplemental, base, summer = (entry.line for entry in compare(*rows))
    assert (supplemental.computed, supplemental.dollars) == ("0.046200", "3800.00")  # (0.06 - 0.016) x 1.05
    assert codes(base) - codes(supplemental) == {"ppac-base", "ppac-tier-revenue"}
    assert summer.verdict == "not computed"
    assert "It gives supplemental_ppac, base_ppac." in summer.remark


def test_a_rate_with_no_quantity_has_no_dollars(utility, staff, compare):
    set_up_example(utility, staff, "supply")
    entries = compare("2016-07,ancillary_rate,west/SC 2D/Primary,0.004")
    line, (total,) = entries[0].line, selectors.totals_by_rate(entries)
    assert (line.key, line.computed, line.difference, line.dollars) == ("WEST/2D/primary", "0.00306", "0.00094", "")
    assert (total.dollars, total.unknown) == ("", 1)


@pytest.mark.parametrize("name", mechanisms.names())
def test_every_mechanism_gives_what_the_engine_gives_with_no_batch_dates(utility, staff, compare, name):
    period = set_up_example(utility, staff, name)
    figures = cases.calculate(name).figures
    statement = ["2016-07,supply,ancillary_rate,WEST/2D/primary,0.00306"] if name == "escost" else []
    rows = (f"{period},{name},{figure.kind.name},{figure.key},{figure.text}" for figure in figures)
    entries = compare(*rows, *statement, header="month,mechanism,figure,key,filed")
    assert [entry.line.verdict for entry in entries] == ["matches"] * len([*figures, *statement]), entries[
        0
    ].trial.refusal
    assert selectors.steps_behind(entries[-1])[-1]["name"] == figures[-1].step.name


def test_every_wrong_row_is_named_and_nothing_is_saved(costs, compare):
    rows = ("2025-06,ppac,,1", "2025-06,ppac,,2", "2025-06,mpc,,1", "2025-07,ppac,east,1", "2031-01,ppac,,1")
    with pytest.raises(Refusal) as refusal:
        compare(*rows)
    expected = (
        "row 3: ppac for 2025-06 is also",
        "row 4: There is no figure",
        "row 5: ppac takes no",
        "row 6: January",
    )
    assert all(words in str(refusal.value) for words in expected)
    assert not ParallelRun.objects.exists()


def test_an_empty_value_is_skipped_and_a_repeat_counts_once(costs, compare):
    (entry,) = compare("2025-06,ppac,,0.0105", "2025-06,ppac,,0.010500", "2025-07,ppac,,")
    assert "skipped: 1 of 3" in entry.trial.run.notes[-1]
    with pytest.raises(Refusal, match="has no rate"):
        compare("2025-07,ppac,,")


def test_a_second_attempt_goes_on_where_the_first_stopped(costs, staff, monkeypatch):
    source = Source("filed.csv", b"month,figure,filed\n2025-06,ppac,0.0105\n2025-07,ppac,0.0105")
    run = services.start_parallel_run(utility=costs.utility, actor=staff, source=source)

    def stop_halfway(job, percent, text):
        if percent:
            raise SystemExit

    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(services, "report_progress", stop_halfway)
        services.compare_months(run=run)
    first = Trial.objects.get()
    services.compare_months(run=run)
    assert [(trial == first, trial.matches) for trial in run.trials.all()] == [(True, 1), (False, 1)]
