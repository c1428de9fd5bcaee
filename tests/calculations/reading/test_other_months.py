"""`calculate` ignores the rows of months that it does not read, and names the item in a row that it refuses."""

import json

import pytest

from calculations.cli import main

MISC = {
    "parameters": "name,key,value,from\nbad_debt_rate,,2%,2000-01-01\nworking_capital_rate,,1%,2000-01-01\n",
    "misc_costs": "month,item,kind,cost\n2025-02,Hydro,generation,1000\n",
    "delivery_sales": "month,kwh\n2025-03,100000\n",
}
RNY = {
    "rny_allocations": "account,awarded_kw,accepted_kw,start\nA1,100,50,2020-01-01\n",
    "rny_bills": "account,start,end,demand_kw,kwh,interval_billed,summer_peak_kw\nA1,2025-06-01,2025-06-01,80,,yes,9\n",
    "meter_intervals": "account,time,kwh\n" + "".join(f"A1,2025-06-01 {hour:02d}:00:00,10\n" for hour in range(24)),
}


@pytest.fixture
def calculate(tmp_path, capsys):
    def run(mechanism, period, files, **added):
        for name, text in files.items():
            (tmp_path / f"{name}.csv").write_text(text + added.get(name, ""))
        status = main([mechanism, period, str(tmp_path), "--json"])
        out, err = capsys.readouterr()
        if status:
            return {}, err
        printed = json.loads(out)
        return {figure["name"]: figure["value"] for figure in printed["figures"]}, " ".join(printed["warnings"])

    return run


@pytest.mark.parametrize(
    ("dataset", "rows"),
    [
        ("misc_costs", "{month},Gas,mystery,5\n"),
        ("misc_costs", "{month},Gas,ipp,abc\n"),
        ("misc_costs", "{month},Gas,ipp,\n"),
        ("delivery_sales", "{month},-4\n"),
        ("delivery_sales", "{month},4\n{month},5\n"),
    ],
)
def test_a_fault_refuses_only_in_a_month_that_is_read(calculate, dataset, rows):
    figures, said = calculate("misc", "2025-03", MISC, **{dataset: rows.format(month="2025-01")})
    assert figures == {"misc_amount": "1030.00", "misc": "0.01030"}  # 1,000 × 1.03 ÷ 100,000
    assert f"{dataset}: Faults in rows for other months were ignored" in said

    read = "2025-02" if dataset == "misc_costs" else "2025-03"
    figures, said = calculate("misc", "2025-03", MISC, **{dataset: rows.format(month=read)})
    assert not figures and dataset in said and read in said


@pytest.mark.parametrize("month", ["", "2025-13"])
def test_a_row_with_no_readable_month_is_never_ignored(calculate, month):
    rows = f"2025-01,Gas,mystery,5\n{month},Oil,ipp,7\n"
    figures, said = calculate("misc", "2025-03", MISC, misc_costs=rows)
    assert not figures and "row 4" in said and "mystery" not in said


def test_the_month_that_is_read_follows_the_cost_lag(calculate):
    lag, rows = "cost_lag_months,,2,2000-01-01\n", "2025-01,Oil,ipp,7\n2025-01,Gas,mystery,5\n"
    figures, said = calculate("misc", "2025-03", MISC, parameters=lag, misc_costs=rows)
    assert not figures and "mystery" in said


def test_readings_of_other_months_are_ignored_too(calculate):
    rows = "A1,2025-07-01 00:00:00,abc\nA1,2025-07-01 01:00:00,1\nA1,2025-07-01 01:00:00,2\n"
    figures, _ = calculate("rny", "2025-06", RNY, meter_intervals=rows)
    assert figures["nypa_kwh"] == "120.000"  # 24 × 10 × 50 ÷ 100

    figures, said = calculate("rny", "2025-06", RNY, meter_intervals="A1,2025-06-01 23:00:00,abc\n")
    assert not figures and 'The row is for account "A1", time "2025-06-01 23:00:00"' in said


@pytest.mark.parametrize(
    ("mechanism", "period", "nearest"),
    [("rdm", "2026-06", "are 2025-07 and 2026-07."), ("clean-energy", "2015-05", "is 2017-04.")],
)
def test_a_refused_period_comes_with_the_nearest_allowed(calculate, mechanism, period, nearest):
    assert f"The nearest {nearest}" in calculate(mechanism, period, {})[1]
