import json
import sys

import numpy as np
import pandas as pd

ZONE, DAY, HOUR = "America/New_York", pd.Timedelta(days=1), pd.Timedelta(hours=1)


def read(name, dates):
    return pd.read_csv(f"{sys.argv[1]}/{name}.csv", dtype={"account": str}, parse_dates=dates, date_format="ISO8601")


def hours(first_day, last_day):
    return ((last_day + DAY).dt.tz_localize(ZONE) - first_day.dt.tz_localize(ZONE)) / HOUR


bills, spells = read("rny_bills", ["start", "end"]), read("rny_allocations", ["start", "end"])
readings = read("meter_intervals", ["time"])
readings["hour"] = readings["time"].dt.tz_localize(ZONE).dt.tz_convert("UTC").dt.floor("h")
if readings.duplicated(["account", "time"]).any():
    sys.exit("A reading is repeated.")
hourly = readings.groupby(["account", "hour"], as_index=False)["kwh"].sum()

bills = bills[bills["end"].dt.to_period("M") == "2025-07"].copy()
bills["key"] = bills["account"] + "/" + bills["end"].dt.strftime("%Y-%m-%d")
bills["hours"] = hours(bills["start"], bills["end"])
bills["opens"], bills["closes"] = bills["start"].dt.tz_localize(ZONE), (bills["end"] + DAY).dt.tz_localize(ZONE)
hourly = hourly.merge(bills[["account", "key", "opens", "closes"]], on="account")
hourly = hourly[(hourly["hour"] >= hourly["opens"]) & (hourly["hour"] < hourly["closes"])]
metered = hourly.groupby("key")["kwh"].agg(["sum", "count"])

served = bills.merge(spells, on="account", suffixes=("", "_spell")).sort_values("start_spell")
served["first"], served["last"] = served[["start", "start_spell"]].max(axis=1), served[["end", "end_spell"]].min(axis=1)
served = served[served["first"] <= served["last"]].copy()
served["ratio"] = served["accepted_kw"] / np.maximum(served["demand_kw"], served["awarded_kw"])
served["share"] = served["ratio"] * hours(served["first"], served["last"]) / served["hours"]
energy_ratio, last = served.groupby("key")["share"].sum(), served.groupby("key").last()

bills = bills.set_index("key")
by_interval = bills["interval_billed"] == "yes"
if (by_interval & (metered["count"].reindex(bills.index) != bills["hours"])).any():
    sys.exit("Some hours have no readings.")
energy = metered["sum"].reindex(bills.index).where(by_interval, bills["kwh"])
split = pd.DataFrame({"nypa_kwh": (energy_ratio * energy).round(3), "billing_ratio": last["ratio"].round(6)})
split["balance_kwh"] = (energy - split["nypa_kwh"]).round(3)
split["nypa_kw"] = (last["ratio"] * last["demand_kw"]).round(3)
split["balance_kw"] = (last["demand_kw"] - split["nypa_kw"]).round(3)
split["capacity_share"] = (last["accepted_kw"] / np.maximum(last["accepted_kw"], last["summer_peak_kw"])).round(6)
print(json.dumps({"answer": [[name, key, value] for (key, name), value in split.stack().items()]}))
