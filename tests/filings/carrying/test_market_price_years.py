"""Three Aprils and the months between of Statements of Market Price Charges, with sales that miss their forecasts."""

from collections import Counter
from decimal import Decimal
from random import Random

from calculations.engine.months import Month
from portal import clock
from tests.examples import day_load, day_price, times
from tests.filings.books import cents, figures_of, random_dollars, rates_in
from tests.tariff_setup import change_parameters, monthly_batches, set_up_mechanism

FIRST, LAST = Month(2021, 4), Month(2023, 4)
FORECAST = {"homes": 9_000_000, "shops": 4_000_000}
YEARLY_CREDITS = 600_000
SETTLED = Month(2022, 4)  # from here on, sales and the cost of credits are as forecast
BAD_DEBT_RISES = Month(2022, 1)


def bad_debt(month):
    return Decimal("1.02" if month >= BAD_DEBT_RISES else "1.01")


def set_up(office, costs):
    parameters = {"zone": "WEST", "mpc_group[1]": "homes", "mpc_group[2]": "shops"}
    parameters |= {"factor_of_adjustment[homes]": "1.04", "factor_of_adjustment[shops]": "1.02"}
    batches = monthly_batches(FIRST, LAST + 12)
    set_up_mechanism(office.utility, "mpc", parameters, classes=["1", "2"], batches=batches, preset=False)
    set_up_mechanism(office.utility, "mpa")
    set_up_mechanism(office.utility, "clean-energy", {"bad_debt_rate": "1%"})
    change_parameters(office.utility, {"bad_debt_rate": "2%"}, BAD_DEBT_RISES.first_day)
    hours = times((FIRST - 1).first_day, (LAST - 1).last_day)
    office.upload("prices", "time,zone,lbmp", *(f"{at.isoformat()},WEST,{day_price(at)}" for at in hours))
    shapes = (f"{at.isoformat()},{row}" for at in hours for row in ("homes,3", f"shops,{day_load(at)}"))
    office.upload("load_shapes", "time,class,load", *shapes)
    office.upload("mpc_costs", "month,item,amount", *(f"{month - 1},Energy,{cost}" for month, cost in costs.items()))
    sales = (f"{month},{group},{kwh},{kwh}" for month in FIRST.through(LAST + 11) for group, kwh in FORECAST.items())
    office.upload("sales_forecast", "month,group,full_service_kwh,billed_kwh", *sales)
    credits = (f"{april},ZEC,{YEARLY_CREDITS}" for april in FIRST.through(LAST)[::12])
    office.upload("clean_energy_costs", "month,program,amount", *credits)
    # Before the first filing, each group fell 100 short on its MPC and 7 short on its MPA, every month.
    opening = (f"{month},{group},5100,5000,57,50" for month in (FIRST - 3).through(FIRST - 1) for group in FORECAST)
    office.upload("mpc_recoveries", "month,group,mpc_cost,mpc_recovered,mpa_due,mpa_recovered", *opening)


def upload_credit_recoveries(office, april, books):
    """Eleven actual months, a March forecast that is wrong, and the March before as it turned out."""
    actual = (f"{month},{cost},{billed},actual" for month, (cost, billed) in books.items() if month < april - 1)
    cost, billed = books[april - 1]
    forecast = f"{april - 1},{cost - 4000},{billed},forecast" if april < LAST else f"{april - 1},{cost},{billed},actual"
    office.upload("clean_energy_recoveries", "month,cost,recovered,basis", *actual, forecast)


def test_no_dollar_is_lost_or_collected_twice(office):
    random, utility = Random(3), office.utility
    costs = {month: random_dollars(random, 600_000, 1_200_000) for month in FIRST.through(LAST)}
    set_up(office, costs)
    filed, billed, credits = {}, Counter(), {}
    for month in FIRST.through(LAST):
        with clock.set_to(month.first_day.replace(day=6)):
            if month.number == 4 and credits:
                upload_credit_recoveries(office, month, credits)
            filed[month] = figures_of(office.finish("mpc", month))
            settled = month >= SETTLED
            sold = {group: kwh if settled else kwh * random.randint(85, 115) // 100 for group, kwh in FORECAST.items()}
            rows = []
            for group, kwh in sold.items():
                mpc, mpa = (cents(rates_in(utility, month, name, key=group) * kwh) for name in ("mpc", "mpa"))
                billed[month] += mpc + mpa
                rows.append(f"{month},{group},{mpc},{mpa}")
            office.upload("mpc_recoveries", "month,group,mpc_recovered,mpa_recovered", *rows)
        cost = YEARLY_CREDITS // 12 if settled else random_dollars(random, 50_000, 70_000)
        credits[month] = cost, cents(rates_in(utility, month, "clean_energy") * sum(sold.values()))

    # At any month's end, all that customers still owe is in the next three MPAs.
    owed = 3 * 2 * 107
    for month in FIRST.through(LAST - 3):
        owed += costs[month] - billed[month]
        assert owed == sum(filed[month + ahead]["mpa_amount", group] for ahead in (1, 2, 3) for group in FORECAST)
    half_a_digit = Decimal("0.000005") * sum(FORECAST.values())
    assert abs(owed) <= 3 * 2 * half_a_digit < 1000 < abs(filed[FIRST + 3]["mpa_amount", "homes"])

    # Each April's reconciliation is all that is owed for credits, but for the error in its forecast of March.
    for april, error in ((FIRST + 12, 4000), (LAST, 0)):
        owed = sum(cost * bad_debt(month) - paid for month, (cost, paid) in credits.items() if month < april)
        assert abs(filed[april]["reconciliation", ""] - (owed - error * bad_debt(april))) <= Decimal("0.015")
    assert abs(owed - 4000 * bad_debt(LAST)) <= 12 * half_a_digit
