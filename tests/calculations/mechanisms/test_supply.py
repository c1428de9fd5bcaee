import pytest

from calculations.engine.refusals import CaseRefusal
from tests.cases import calculate, figures, published


def in_month(month, parameters=None):
    forecast = [f"{month},WEST,4.00,0.2,0.25,0.002,0.001"]
    return calculate("supply", parameters, period=month, market_forecast=forecast)


def test_a_july():
    # Capacity costs 4 × 1.2 × 1.25 = 6, and there are 20 working days. Losses and taxes are 1.02 and 1.275;
    # for December 2015's rebill they were 1 and 1.25.
    assert figures(calculate("supply")) == {
        "capacity_rate[WEST/1-L/secondary]": "0.00000",
        "ancillary_rate[WEST/1-L/secondary]": "0.00383",
        "super_peak_rate[WEST/1-L/secondary]": "0.15938",
        "capacity_rate[WEST/2D/primary]": "0.07650",
        "ancillary_rate[WEST/2D/primary]": "0.00306",
        "capacity_rate[WEST/2D/secondary]": "0.09563",
        "ancillary_rate[WEST/2D/secondary]": "0.00383",
        "capacity_rate[WEST/3A/primary]": "0.00000",
        "ancillary_rate[WEST/3A/primary]": "0.00306",
        "capacity_tag_rate[WEST/3A/primary]": "6.12",  # 6 × 1.02, for taxes alone
        "iso_adjustment[primary]": "0.00310",
        "iso_adjustment[secondary]": "0.00388",
    }


@pytest.mark.parametrize(
    ("month", "capacity", "super_peak"),
    [("2016-05", "0.07589", None), ("2016-06", "0.00000", "0.14489"), ("2016-08", "0.00000", "0.13859"),
     ("2016-09", "0.07589", None)],
)  # fmt: skip
def test_super_peak_takes_capacitys_place_in_summer(month, capacity, super_peak):
    # 12.75 over 21 × 8, 22 × 4, 23 × 4 and 21 × 8 hours
    got = figures(in_month(month))
    assert got["capacity_rate[WEST/1-L/secondary]"] == capacity
    assert got.get("super_peak_rate[WEST/1-L/secondary]") == super_peak
    assert "iso_adjustment[primary]" not in got


@pytest.mark.parametrize(("month", "capacity", "tag"), [("2012-04", "0.04464", None), ("2012-05", "0.00000", "6.00")])
def test_hourly_classes_move_to_the_capacity_tag_in_may_2012(month, capacity, tag):
    got = figures(in_month(month, {"load_factor[3A]": "80%"}))
    assert (got["capacity_rate[WEST/3A/primary]"], got.get("capacity_tag_rate[WEST/3A/primary]")) == (capacity, tag)


def test_a_holiday_on_a_weekend_is_not_moved():
    # Christmas 2016 was a Sunday, so December kept its 22 weekdays: 12.24 ÷ 176.
    assert figures(in_month("2016-12"))["capacity_rate[WEST/2D/primary]"] == "0.06955"


def test_only_a_period_before_the_leaf_took_effect_is_warned_of():
    assert [in_month(month).warnings for month in ("2016-12", "2020-03", "2024-01", "2026-06")] == [[]] * 4
    (warning,) = in_month("2016-11").warnings
    assert "revision 10, took effect on 2016-12-01" in warning and "earlier revision governs 2016-11" in warning


@pytest.mark.parametrize(
    ("factor", "rate"), [("0.012", "0.00342"), ("1.2%", "0.00342"), ("1.012", "0.00342"), ("-0.4%", "0.00336")]
)
def test_the_unaccounted_factor_is_taken_as_the_tariff_states_it_or_as_a_multiplier(factor, rate):
    # 0.003 × 1.103 × 1.02 is 0.00337518
    result = in_month("2025-03", {"loss_factor[secondary]": "1.103", "unaccounted_energy_factor": factor})
    assert (figures(result)["ancillary_rate[WEST/2D/secondary]"], result.warnings) == (rate, [])


def test_the_capacity_tag_bears_taxes_but_no_losses():
    values = {"loss_factor[primary]": "1.077", "unaccounted_energy_factor": "1.2%"}
    assert figures(in_month("2025-03", values))["capacity_tag_rate[WEST/3A/primary]"] == "6.12"


def test_a_voltages_own_load_factor_outranks_its_classs():
    # March 2025 has 168 hours in the window: 6 × 1.02 ÷ 168 ÷ 0.8, and 6 × 1.275 ÷ 168 ÷ 0.5.
    got = figures(in_month("2025-03", {"load_factor[SC 2D/Primary]": "80%"}))
    assert (got["capacity_rate[WEST/2D/primary]"], got["capacity_rate[WEST/2D/secondary]"]) == ("0.04554", "0.09107")
    by_voltage = {"load_factor[2D]": None, "load_factor[2D/primary]": "0.8", "load_factor[2D/secondary]": "0.5"}
    assert figures(in_month("2025-03", by_voltage)) == got
    (warning,) = in_month("2025-03", {"load_factor[2D/primry]": "0.8"}).warnings
    assert "load_factor[2D/primry] is not used" in warning


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"parameters": {"loss_factor[primary]": "0.95"}}, r"loss_factor\[primary\] is 0.95 .* from 1 to 1.5"),
        ({"parameters": {"unaccounted_energy_factor": "83.3333"}}, "unaccounted_energy_factor is 83.3333"),
        ({"parameters": {"unaccounted_energy_factor": "0.5"}}, "from -0.2 to 0.2 or 0.8 to 1.2"),
        ({"parameters": {"load_factor[2D]": None}}, r"load_factor\[2D\]"),
        ({"parameters": {"load_factor[2D]": "0"}}, r"load_factor\[2D\] is '0'"),
        ({"parameters": {"class_kind[2D]": "flat"}}, "one of standard, time_of_use, hourly"),
        ({"parameters": {"class_voltages[2D]": "primary high"}}, "names high"),
        ({"parameters": {"loss_factor[2/15kV]": "1"}}, "Rename 2/15kV"),
        ({"parameters": {"tax_rate": None}}, "tax_rate.*2015-12-01"),
        ({"market_forecast": None}, "market_forecast has no rows for 2016-07"),
        ({"iso_adjustments": ["2016-07,2016-01,5,0"]}, "iso_adjustments kwh.*comes to 0"),
    ],
)
def test_refusals(changes, said):
    with pytest.raises(CaseRefusal, match=said):
        calculate("supply", **changes)


def test_billing_is_told_which_rates_the_hourly_price_already_holds():
    rates = published("supply")
    assert {rate.figure.kind.name for rate in rates.values() if rate.usage.included_in == "escost"} == {
        "capacity_rate",
        "ancillary_rate",
    }
    assert rates["iso_adjustment[primary]"].service_classes == ["2D", "3A"]
    assert rates["super_peak_rate[WEST/1-L/secondary]"].usage.window == "14-18"
