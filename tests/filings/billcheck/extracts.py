"""Extracts for tests, and bills priced with no help from the product."""

import csv
import io
from datetime import date
from decimal import ROUND_HALF_UP, Decimal

import polars as pl

from calculations.engine.months import Month
from calculations.reading import Source
from filings.billcheck.models import BillCheck
from filings.billcheck.services import start_check
from portal import clock
from portal.jobs import run_pending

PPAC, SUPPLEMENTAL = "Purchased Power Adjustment Charge", "Supplemental Power PPAC"
RDM, INTERIM = "RDM Adjustment", "Interim RDM Adjustment"
MPC, MPA = "Market Price Charge", "Market Price Adjustment"


def cents(*factors):
    product = Decimal(1)
    for factor in factors:
        product *= Decimal(factor)
    return product.quantize(Decimal("0.01"), ROUND_HALF_UP) + 0


def file_of(rows, name="bills.csv"):
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(column for row in rows for column in row)))
    writer.writeheader()
    writer.writerows(rows)
    return Source(name, text.getvalue().encode())


def checked(office, *files):
    """A finished check of these files. Each file is a list of rows, or a Source."""
    sources = [file if isinstance(file, Source) else file_of(file) for file in files]
    check = start_check(utility=office.utility, actor=office.staff, files=sources)
    run_pending()
    return BillCheck.objects.get(pk=check.pk)


def findings(check):
    assert check.state == "done", (check.job.cause, check.questions, check.problems)
    return pl.read_parquet(check.findings.read()).to_dicts()


def causes(check):
    return [(row["account"], row["line"], row["finding"]) for row in findings(check)]


def file_winter_month(office, period, hydro, market):
    """File a winter month's PPAC.

    The rates are hydro ÷ 9 million − 0.02, and above the tier, market ÷ 1 million − 0.02.
    """
    period = Month.parse(period)
    with clock.set_to(date((period - 1).year, (period - 1).number, 20)):
        office.upload(
            "power_costs",
            "month,supplier,source,charge,amount,kwh",
            f"{period - 1},Sample Hydro,base,energy,{hydro},9000000",
            f"{period - 1},Sample Market,supplemental,energy,{market},1000000",
        )
        office.upload("tier_sales", "month,normalized_kwh", f"{period - 1},1000000")
        office.finish("ppac", period)
