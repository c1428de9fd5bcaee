"""Two years of rates as a utility's own spreadsheet would have them. Nothing here uses the engine's arithmetic."""

from decimal import ROUND_HALF_UP, Decimal

from calculations.engine.months import Month
from tests.example_files import set_up_example
from tests.examples import months


def rounded(value, places):
    return value.quantize(Decimal(10) ** -places, ROUND_HALF_UP)


def ppac_years(utility, staff, *, lag=2, places=5, count=24, kwh=9_876_543):
    """Sets the PPAC up, and gives the sheet's rows."""
    costs = {month: Decimal(250_000 + 7_919 * (n * n % 23)) for n, month in enumerate(months("2024-09", 28))}
    parameters = {"base_cost_input": "0.016403", "factor_of_adjustment": "1.0431"}
    parameters |= {"winter_months": "none", "exempt_classes": "none"}
    rows = [f"{month},Sample Power,base,Energy,{cost},{kwh}" for month, cost in costs.items()]
    set_up_example(utility, staff, "ppac", parameters=parameters, power_costs=rows, tier_sales=None)

    def rate(month):
        return rounded((rounded(costs[month - lag] / kwh, places) - Decimal("0.016403")) * Decimal("1.0431"), 6)

    return [f"{month},ppac,,{rate(month)}" for month in months("2025-01", count)]


def rdm_years(utility, staff):
    """Rate Years from June, rates from August, and 6% interest on the opening balance net of 26.135% tax."""
    actual = {month: Decimal(900_000 + 9_973 * (n * n % 17)) for n, month in enumerate(months("2022-06", 50))}
    billed = dict.fromkeys(months("2024-08", 12), Decimal(20_000))
    set_up_example(
        utility,
        staff,
        "rdm",
        service_classes=["1"],
        parameters={"rdm_unit[homes]": "kWh", "rdm_class[1]": "homes", "revenue_component[energy]": "included"}
        | {"interest_rate": "6%", "seasonal_excluded": "none"},
        rdm_targets=[f"{month},homes,1000000" for month in actual],
        delivery_revenues=[f"{month},1,,,energy,{amount}" for month, amount in actual.items()],
        delivery_forecast=[f"{month},homes,1000000" for month in months("2023-06", 52)],
        rdm_billed=[f"{month},homes,{amount}" for month, amount in billed.items()],
        rdm_opening=None,
        rdm_rates=None,
    )
    rows, balance, rate = [], Decimal(0), Decimal(0)
    for year in (2023, 2024):
        for month in months(Month(year, 6), 12):
            interest = rounded(balance * (1 - Decimal("0.26135")) * Decimal("0.06") / 12, 2)
            balance += 1_000_000 - actual[month] - billed.get(month, 0) + interest
        rate = rounded((balance - rate * 2_000_000) / 12_000_000, 6)  # the last rate still has June and July to run
        rows.append(f"{year + 1}-08,rdm,homes,{rate}")
    return rows
