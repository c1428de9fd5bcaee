import pytest

from calculations.engine.refusals import CaseRefusal
from tests.cases import calculate, figures, published, rows_of
from tests.examples import day_price, series

PRICES, SALES = rows_of("mpc", "prices"), rows_of("mpc", "sales_forecast")


def test_the_cost_is_shared_by_load_weighted_price():
    # Prices weigh 40 and 45, so the shares are 40 × ¾ to 45 × ¼ × 1.2. January 2025 has 22 peak days, which leaves
    # an off-peak price of 23,520 ÷ 640 = 36.75.
    assert figures(calculate("mpc")) == {
        "allocated_cost[general]": "78620.69",
        "allocated_cost[sc6]": "35379.31",
        "mpc[general]": "0.06552",
        "mpc[sc6]": "0.07371",
        "mpc_on_peak[day]": "0.09828",
        "mpc_off_peak[day]": "0.06019",
    }


def test_with_no_holidays_new_years_day_has_peak_hours():
    # 22,560 ÷ 624 off-peak
    assert figures(calculate("mpc", {"tariff_holidays": "none"}))["mpc_off_peak[day]"] == "0.05922"


def test_the_largest_group_takes_the_cent_left_by_rounding():
    shares = {"a": 3334, "general": 3335, "sc6": 3331}
    parameters = {f"factor_of_adjustment[{group}]": "1" for group in shares}
    parameters |= {f"load_shape[{group}]": "general" for group in shares}
    sales = [f"2025-02,{group},{kwh},1" for group, kwh in shares.items()]
    got = figures(calculate("mpc", parameters, sales_forecast=sales, mpc_costs=["2025-01,Energy,1.00"]))
    assert [got[f"allocated_cost[{group}]"] for group in shares] == ["0.33", "0.34", "0.33"]
    assert got["mpc[general]"] == "0.33350"


def test_a_schedule_counts_from_its_own_date():
    def schedules(start):
        later = {f"peak_start[new]@{start}": "14", f"peak_end[new]@{start}": "19"}
        return [key for key in figures(calculate("mpc", later)) if key.startswith("mpc_on_peak")]

    assert schedules("2025-02-01") == ["mpc_on_peak[day]", "mpc_on_peak[new]"]
    assert schedules("2025-02-02") == ["mpc_on_peak[day]"]


def test_the_cost_lag_moves_costs_prices_and_shapes_but_not_sales():
    sales = [row.replace("2025-02", "2025-03") for row in SALES]
    lagged = calculate("mpc", {"cost_lag_months": "2"}, period="2025-03", sales_forecast=sales)
    assert figures(lagged) == figures(calculate("mpc"))


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"prices": PRICES[:-1]}, "prices: zone HUD VL lacks 1 of its 744 hours: 2025-01-31T23:00-05:00"),
        ({"prices": series("HUD VL", "2024-12", day_price)}, "It holds 2024-12: is this the wrong month"),
        ({"prices": series("WEST", "2025-01", day_price)}, "zone HUD VL has no rows. It holds WEST"),
        ({"prices": None}, "prices has no rows for HUD VL"),
        ({"load_shapes": series("general", "2025-01", 5)}, "load_shapes: class sc6 has no rows"),
        ({"load_shapes": series("general", "2025-01", 0) + series("sc6", "2025-01", 1)}, "load_shapes.*comes to 0"),
        ({"sales_forecast": SALES[:1]}, "sales_forecast has no row for 2025-02, group sc6"),
        ({"sales_forecast": [*SALES, "2025-02,lamps,1,1"]}, "unknown group: 'lamps'"),
        ({"sales_forecast": [SALES[0], "2025-02,sc6,1,0"]}, "billed_kwh.*sc6.*comes to 0"),
        ({"mpc_costs": None}, "mpc_costs has no rows for 2025-01"),
        ({"parameters": {"time_of_use_group": "sc7"}}, "time_of_use_group is 'sc7'"),
        ({"parameters": {"peak_end[day]": None}}, r"peak_end\[day\]"),
        ({"parameters": {"peak_end[day]": "12"}}, "must be after peak_start"),
    ],
)
def test_refusals(changes, said):
    with pytest.raises(CaseRefusal, match=said):
        calculate("mpc", **changes)


def test_the_time_of_use_group_pays_its_peak_rates_and_not_their_average():
    payers = {label: list(rate.service_classes) for label, rate in published("mpc").items()}
    assert payers == {"mpc[general]": ["1", "2"], "mpc_on_peak[day]": ["6"], "mpc_off_peak[day]": ["6"]}


@pytest.mark.parametrize(
    ("parameters", "said"),
    [({"mpc_group[2]": None}, r"mpc_group\[2\]"), ({"mpc_group[6]": "general"}, "No service class belongs")],
)
def test_no_class_or_group_can_go_unbilled(parameters, said):
    with pytest.raises(CaseRefusal, match=said):
        published("mpc", parameters)


def test_capacity_can_be_recovered_on_on_peak_kwh_alone():
    # Of the group's 0.0737069, 14 ÷ 114 (0.0090517) is capacity. On-peak hours bear 352 of its 992 units of load.
    # On-peak: 0.0646552 × 60 ÷ 45 + 0.0090517 × 992 ÷ 352. Off-peak: 0.0646552 × 36.75 ÷ 45.
    got = figures(calculate("mpc", {"on_peak_items": "capacity"}))
    assert got == figures(calculate("mpc")) | {"mpc_on_peak[day]": "0.11172", "mpc_off_peak[day]": "0.05280"}


def test_an_on_peak_item_that_the_month_lacks_is_refused():
    with pytest.raises(CaseRefusal, match="has no item Ancillary services for 2025-01"):
        calculate("mpc", {"on_peak_items": "Capacity; Ancillary services"})
