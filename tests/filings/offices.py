"""An office for each tariff, with statements filed through the real mechanisms on inputs whose rates are plain."""

from datetime import date

from calculations.engine.hours import hours_of, local_time
from calculations.engine.months import Month
from portal import clock
from tests.tariff_setup import monthly_batches, set_up_mechanism


def file_winter_ppac(office):
    """January 2025: 0.050000 on SC 1 above 1,500 kWh and 0.010000 on the rest. SC 8 pays none."""
    parameters = {"base_cost_input": "0.02", "base_cost_sales": "0.02", "factor_of_adjustment": "1"}
    set_up_mechanism(office.utility, "ppac", parameters, classes=["1", "2", "8"])
    with clock.set_to(date(2024, 12, 20)):
        office.upload(
            "power_costs",
            "month,supplier,source,charge,amount,kwh",
            "2024-12,Sample Hydro,base,energy,270000,9000000",
            "2024-12,Sample Market,supplemental,energy,70000,1000000",
        )
        office.upload("tier_sales", "month,normalized_kwh", "2024-12,1000000")
        office.finish("ppac", "2025-01")


def file_market_charges(office, only=None):
    """File the market price charges.

    From April 12, 2025: MPC 0.10040 (by period for SC 6), MPA -0.00100, REC/ZEC/ACP 0.00040, misc 0.00200.
    """
    groups = {"general": 900_000, "tou": 100_000}
    parameters = {"zone": "HUD VL", "time_of_use_group": "tou", "mpc_group[1]": "general", "mpc_group[6]": "tou"}
    parameters |= {f"factor_of_adjustment[{group}]": "1" for group in groups}
    parameters |= {f"load_shape[{group}]": "general" for group in groups}
    utility = office.utility
    set_up_mechanism(utility, "mpc", parameters, classes=["1", "6"], batches=monthly_batches("2025-04", "2026-04"))
    set_up_mechanism(utility, "mpa")
    set_up_mechanism(utility, "clean-energy", {"bad_debt_rate": "0"})
    set_up_mechanism(utility, "misc", {"working_capital_rate": "0"})
    hours = [local_time(hour) for hour in hours_of(Month(2025, 3))]
    year = Month(2025, 4).through(Month(2026, 3))
    with clock.set_to(date(2025, 4, 5)):
        prices = (f"{hour.isoformat()},HUD VL,{60 if 14 <= hour.hour < 19 else 30}" for hour in hours)
        office.upload("prices", "time,zone,lbmp", *prices)
        office.upload("load_shapes", "time,class,load", *(f"{hour.isoformat()},general,5" for hour in hours))
        office.upload("mpc_costs", "month,item,amount", "2025-03,Energy,100400")
        sales = (f"{month},{group},{kwh},{kwh}" for month in year for group, kwh in groups.items())
        office.upload("sales_forecast", "month,group,full_service_kwh,billed_kwh", *sales)
        recoveries = ("2025-01,general,9000,9900", "2025-01,tou,1000,1100")
        office.upload("mpc_recoveries", "month,group,mpc_cost,mpc_recovered", *recoveries)
        office.upload("clean_energy_costs", "month,program,amount", "2025-04,ZEC,4800")
        office.upload("misc_costs", "month,item,kind,cost", "2025-03,Contracts,ipp,4000")
        office.upload("delivery_sales", "month,kwh", "2025-04,2000000")
        office.finish("mpc", "2025-04", only=only)
        office.finish("misc", "2025-04")


def file_decoupling(office):
    """File the RDM and an interim.

    From July 2025: 0.001000 a kWh for SC 1 and -0.50 a kW for SC 2. From November, 0.002000 more for SC 1.
    """
    classes = {"1": "homes", "2": "demand", "5": "excluded", "11": "oasc"}
    parameters = {f"rdm_class[{code}]": name for code, name in classes.items()}
    parameters |= {"rdm_unit[homes]": "kWh", "rdm_unit[demand]": "kW", "revenue_component[energy]": "included"}
    parameters |= {"interest_rate": "0", "seasonal_excluded": "1"}
    set_up_mechanism(office.utility, "rdm", parameters, classes=list(classes), preset=False)
    set_up_mechanism(office.utility, "rdm-interim", preset=False)

    def upload_revenues(first, last, homes, demand):
        amounts = {"1": homes, "2": demand}
        rows = (f"{month},{code},energy,{amounts[code]}" for month in first.through(last) for code in amounts)
        office.upload("delivery_revenues", "month,service_class,component,amount", *rows)

    months = Month(2024, 5).through(Month(2026, 6))
    with clock.set_to(date(2025, 5, 20)):
        targets = (f"{month},{name},1000" for month in months for name in ("homes", "demand"))
        office.upload("rdm_targets", "month,rdm_class,target", *targets)
        forecast = (f"{month},{name},100000,200" for month in months for name in ("homes", "demand"))
        office.upload("delivery_forecast", "month,rdm_class,kwh,kw", *forecast)
        upload_revenues(Month(2024, 5), Month(2025, 4), 900, 1100)
        office.finish("rdm", "2025-07")
    with clock.set_to(date(2025, 10, 15)):
        upload_revenues(Month(2025, 5), Month(2025, 9), 760, 1000)
        office.finish("rdm-interim", "2025-11")


def file_supply(office):
    """July 2025, with 88 super-peak hours. In WEST, secondary: 0.10000 a super-peak kWh and 8.00 a kW of tag."""
    kinds = {"1-L": "time_of_use", "2D": "standard", "3A": "hourly"}
    parameters = {f"class_kind[{code}]": kind for code, kind in kinds.items()}
    parameters |= {f"load_factor[{code}]": "1" for code in kinds}
    parameters |= {"loss_factor[secondary]": "1.1", "loss_factor[primary]": "1"}
    parameters |= {"unaccounted_energy_factor": "1", "tax_rate": "0"}
    set_up_mechanism(office.utility, "supply", parameters, classes=list(kinds), preset=False)
    with clock.set_to(date(2025, 6, 20)):
        header = "month,zone,capacity_price,ucap_requirement,demand_curve_requirement,oatt_rate,ntac_rate"
        office.upload("market_forecast", header, "2025-07,WEST,8,0,0,0.002,0.001", "2025-07,CAPITL,4,0,0,0.002,0.001")
        office.upload("iso_adjustments", "month,service_month,amount,kwh", "2025-07,2025-01,-1000,1000000")
        office.finish("supply", "2025-07")


def split_bills(office, month, accounts, demand_kw=600):
    """A calculated ReCharge NY split, in which each account has 300 of 400 kW and uses 100,000 kWh."""
    month = Month.parse(month)
    set_up_mechanism(office.utility, "rny")
    spells = (f"{account},400,300,2020-01-01" for account in accounts)
    office.upload("rny_allocations", "account,awarded_kw,accepted_kw,start", *spells)
    bills = (f"{account},{month.first_day},{month.last_day},{demand_kw},100000,no,600" for account in accounts)
    office.upload("rny_bills", "account,start,end,demand_kw,kwh,interval_billed,summer_peak_kw", *bills)
    return office.calculate("rny", month)
