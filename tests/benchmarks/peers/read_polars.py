import json
import sys
import time

import polars as pl

TYPES = {"amount": pl.Decimal(18, 2), **dict.fromkeys(("account", "service_class", "schedule"), pl.String)}
TYPES |= dict.fromkeys(("start", "end", "batch_date"), pl.Date)

pl.read_csv(sys.argv[1], schema_overrides=TYPES, n_rows=10)  # As warm as the worker.
began = time.perf_counter()
bills = pl.read_csv(sys.argv[1], schema_overrides=TYPES)
seconds = time.perf_counter() - began
print(json.dumps({"seconds": seconds, "answer": [len(bills), str(bills["amount"].sum())]}))
