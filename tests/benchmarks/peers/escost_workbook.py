"""An analyst's ESCost workbook. openpyxl saves formulas without values, so whatever opens it must work them all out."""

import csv
from datetime import datetime
from itertools import product

from openpyxl import Workbook
from openpyxl.utils import get_column_letter as letter


def write_workbook(case, path):
    def rows(name):
        return list(csv.DictReader((case / f"{name}.csv").read_text("utf-8").splitlines()))

    def keyed(name):
        return {row["key"]: row["value"] for row in rows("parameters") if row["name"] == name}

    zones = {row["zone"]: row for row in rows("market_forecast")}
    kinds, load_factors, losses = map(keyed, ("class_kind", "load_factor", "loss_factor"))
    hours = {}
    for row in rows("prices"):
        hours.setdefault(row["time"], {})[row["zone"]] = float(row["lbmp"])
    for row in rows("load_shapes"):
        hours[row["time"]][row["class"]] = float(row["load"])
    last = len(hours) + 2

    book = Workbook(write_only=True)
    prices, inputs, rates = map(book.create_sheet, ("Prices", "Hours", "Rates"))
    series = [*zones, *kinds]
    column = {name: letter(place) for place, name in enumerate(series, 3)}
    inputs.append(["hour", "in window", *series])
    inputs.append(["total", *(f"=SUM({each}3:{each}{last})" for each in ("B", *column.values()))])
    for n, (time, values) in enumerate(hours.items(), 3):
        window = f"=IF(AND(WEEKDAY(A{n},2)<6,HOUR(A{n})>=12,HOUR(A{n})<20),1,0)"
        inputs.append([datetime.fromisoformat(time), window, *(values[name] for name in series)])

    # One row of Rates, and one column of Prices, for each zone, class and voltage.
    combinations, averages = list(enumerate(product(zones, kinds, losses), 1)), []
    common = [float(keyed(name)[""]) for name in ("unaccounted_energy_factor", "tax_rate")]
    for n, (zone, code, voltage) in combinations:
        forecast = [float(value) for value in list(zones[zone].values())[2:]]
        capacity = f'=IF(J{n}="hourly",0,A{n}*(1+B{n})*(1+C{n})/Hours!$B$2/F{n})'
        given = [*forecast, float(load_factors[code]), float(losses[voltage]), *common, kinds[code]]
        rates.append([*given, capacity, f"=D{n}+E{n}", f"=G{n}*H{n}*(1+I{n})"])
        lbmp, load, window = (f"Hours!{each}3:{each}{last}" for each in (column[zone], column[code], "B"))
        weighted = f"SUMPRODUCT({lbmp},{load})/1000+Rates!K{n}*SUMPRODUCT({window},{load})"
        averages.append(f"=ROUND((({weighted})/Hours!{column[code]}2+Rates!L{n})*Rates!M{n},5)")

    prices.append(["hour", *("/".join(key) for _, key in combinations)])
    prices.append(["average", *averages])
    for row, time in enumerate(hours, 3):
        cells = (
            f"=ROUND((Hours!${column[zone]}{row}/1000+Rates!$K${n}*Hours!$B{row}+Rates!$L${n})*Rates!$M${n},5)"
            for n, (zone, _, _) in combinations
        )
        prices.append([f"{time.replace(' ', 'T')}-04:00", *cells])
    book.save(path)
