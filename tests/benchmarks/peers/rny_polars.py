import json
import sys

import polars as pl

readings = pl.scan_csv(
    f"{sys.argv[1]}/meter_intervals.csv", schema={"account": pl.String, "time": pl.String, "kwh": pl.Decimal(18, 3)}
)
time = pl.col("time").str.to_datetime("%Y-%m-%d %H:%M", time_zone="America/New_York")
hourly = readings.group_by("account", hour=time.dt.convert_time_zone("UTC").dt.truncate("1h")).agg(pl.sum("kwh"))
totals = hourly.collect().group_by("account").agg(pl.sum("kwh").cast(pl.String))
print(json.dumps({"answer": dict(totals.iter_rows())}))
