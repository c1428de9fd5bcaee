"""Small made-up inputs for every mechanism, in round numbers that can be checked on paper. See tests/cases.py."""

from datetime import UTC, date, datetime, time, timedelta

from calculations.engine.months import Month
from portal.clock import NEW_YORK


def times(first, last, minutes=60):
    """New York times through whole days, both included."""
    days = (date.fromisoformat(str(first)), date.fromisoformat(str(last)) + timedelta(days=1))
    start, end = (datetime.combine(day, time(), NEW_YORK).astimezone(UTC) for day in days)
    step = timedelta(minutes=minutes)
    return [(start + step * index).astimezone(NEW_YORK) for index in range((end - start) // step)]


def series(name, month, value):
    """A month of hourly rows. `value` is a number, or gives one for a time."""
    month = Month.parse(str(month))
    return [(name, at, value(at) if callable(value) else value) for at in times(month.first_day, month.last_day)]


def months(first, count):
    return [Month.parse(str(first)) + offset for offset in range(count)]


def day_price(at):
    return "60.00" if 12 <= at.hour < 20 else "30.00"


def day_load(at):
    return 2 if 12 <= at.hour < 20 else 1


def ppac():
    return {
        "period": "2025-01",
        "service_classes": ["1", "2", "8"],
        "parameters": {
            "base_cost_input": "0.016",
            "base_cost_sales": "0.017",
            "factor_of_adjustment": "1.05",
            "tier_class": "1",
            "exempt_classes": "8",
        },
        "power_costs": [
            "2024-12,NYPA,base,Hydro energy,160000.00,10000000",
            "2024-12,Grid,base,Transmission,40000.00",
            "2024-12,Market,supplemental,Energy,120000.00,2000000",
        ],
        "tier_sales": ["2024-12,1000000"],
    }


def mpc():
    return {
        "period": "2025-02",
        "service_classes": ["1", "2", "6"],
        "parameters": {
            "zone": "HUD VL",
            "factor_of_adjustment[general]": "1",
            "factor_of_adjustment[sc6]": "1.2",
            "time_of_use_group": "sc6",
            "peak_start[day]": "12",
            "peak_end[day]": "20",
            "mpc_group[1]": "general",
            "mpc_group[2]": "general",
            "mpc_group[6]": "sc6",
        },
        "mpc_costs": ["2025-01,Energy,100000.00", "2025-01,Capacity,14000.00"],
        "sales_forecast": ["2025-02,general,1500000,1200000", "2025-02,sc6,500000,480000"],
        "prices": series("HUD VL", "2025-01", day_price),
        "load_shapes": series("general", "2025-01", 5) + series("sc6", "2025-01", day_load),
    }


def mpa():
    return {
        "period": "2025-05",
        "service_classes": ["1", "2", "6"],
        "parameters": {name: value for name, value in mpc()["parameters"].items() if name.startswith("mpc_group")},
        "mpc_recoveries": ["2025-02,general,80000.00,78000.00,500.00,100.00", "2025-02,sc6,34000.00,34250.00"],
        "sales_forecast": ["2025-05,general,1500000,1200000", "2025-05,sc6,500000,400000"],
    }


def clean_energy():
    return {
        "period": "2025-04",
        "service_classes": ["1", "2", "6"],
        "parameters": {"bad_debt_rate": "0.01", "bad_debt_rate@2025-01-01": "2%"},
        "clean_energy_costs": ["2025-04,REC,20000.00", "2025-04,ZEC,100000.00"],
        "clean_energy_recoveries": [
            *(f"{month},10000.00,9900.00,actual" for month in months("2024-04", 11)),
            "2025-03,10000.00,9900.00,forecast",
        ],
        "clean_energy_carryover": ["2025-04,-1000.00,300.00"],
        "sales_forecast": [
            f"{month},{group}" for month in months("2025-04", 12) for group in ("general,1,1500000", "sc6,1,500000")
        ],
    }


def misc():
    return {
        "period": "2025-03",
        "service_classes": ["1", "2", "6"],
        "parameters": {"bad_debt_rate": "0.015", "working_capital_rate": "0.5%"},
        "misc_costs": [
            "2025-02,Hydro units,generation,20000.00,50000.00",
            "2025-02,Contracts,ipp,300000.00,175000.00",
            "2025-02,Rebill,ancillary,5000.00,,2007-06-30",
        ],
        "delivery_sales": ["2025-03,80000000"],
    }


def rny():
    return {
        "period": "2025-03",
        "rny_allocations": ["001,400,300,2020-01-01", "002,500,500,2020-01-01,2025-03-09", "002,300,250,2025-03-10"],
        "rny_bills": ["001,2025-03-08,2025-03-10,900,,yes,600", "002,2025-03-08,2025-03-10,400,71000,no,200"],
        "meter_intervals": [("001", at, "25.0") for at in times("2025-03-08", "2025-03-10", minutes=15)],
    }


def supply():
    return {
        "period": "2016-07",
        "service_classes": ["1-L", "2D", "3A"],
        "parameters": {
            "class_kind[1-L]": "time_of_use",
            "class_kind[2D]": "standard",
            "class_kind[3A]": "hourly",
            "load_factor[1-L]": "0.6",
            "load_factor[2D]": "0.5",
            "class_voltages[1-L]": "secondary",
            "class_voltages[3A]": "primary",
            "loss_factor[primary]": "1",
            "loss_factor[secondary]": "1.25",
            "unaccounted_energy_factor": "1",
            "tax_rate": "0",
            "tax_rate@2016-01-01": "2%",
        },
        "market_forecast": ["2016-07,WEST,4.00,0.2,0.25,0.002,0.001"],
        "iso_adjustments": ["2016-07,2015-12,-2000.00,1000000", "2016-07,2016-02,5000.00,1000000"],
    }


def escost():
    return supply() | {
        "parameters": supply()["parameters"] | {"load_shape[1-L]": "3A"},
        "iso_adjustments": None,
        "prices": series("WEST", "2016-07", day_price),
        "load_shapes": series("2D", "2016-07", day_load) + series("3A", "2016-07", 5),
    }


def rdm():
    year = months("2025-05", 12)
    return {
        "period": "2026-07",
        "service_classes": ["1", "2", "5", "11"],
        "parameters": {
            "rdm_unit[residential]": "kWh",
            "rdm_unit[2]": "kW",
            "rdm_class[1]": "residential",
            "rdm_class[2]": "2",
            "rdm_class[5]": "excluded",
            "rdm_class[11]": "oasc",
            "revenue_component[energy]": "included",
            "revenue_component[demand]": "included",
            "revenue_component[proration]": "included",
            "revenue_component[sbc]": "excluded",
            "interest_rate": "0",
            "interest_rate@2026-03-01": "12%",
            "targets_repeat_from": "2025-05",
        },
        "rdm_targets": [f"{month},{target}" for month in year for target in ("residential,100000", "2,50000")],
        "delivery_revenues": [
            f"{month},{row}"
            for month in year
            for row in (
                "1,,,energy,95000,1000",
                "2,,,demand,49000",
                "11,2,,demand,1500",
                "1,,,sbc,700",
                "5,,,energy,80",
            )
        ],
        "delivery_forecast": [
            f"{month},{units}" for month in months("2025-05", 26) for units in ("residential,1000000", "2,,5000")
        ],
        "rdm_opening": ["2025-05,residential,12000"],
        "rdm_rates": ["residential,annual,0.001,2025-07,2026-06"],
        "rdm_billed": [f"{month},residential,1000" for month in year[2:]],
    }


def rdm_interim():
    inputs = rdm()
    revenues = [row for row in inputs["delivery_revenues"] if row < "2025-10"]
    return inputs | {"period": "2025-11", "delivery_revenues": revenues}


EXAMPLES = {
    example.__name__.replace("_", "-"): example
    for example in (ppac, mpc, mpa, clean_energy, misc, rny, supply, escost, rdm, rdm_interim)
}
