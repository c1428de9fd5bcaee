"""Years of monthly statements for many utilities. One month is really filed, and the rest are copies of its rows."""

import json
import sys
from copy import copy
from decimal import Decimal

from tests.benchmarks.inside.timing import new_office, work_here  # isort: split

from django.db import transaction

from calculations.engine.months import Month
from portal.tokens.services import issue_token
from tests.benchmarks.look_up import FIRST_YEAR, YEARS
from tests.filings.offices import file_market_charges

MONTHS = Month(FIRST_YEAR, 1).through(Month(FIRST_YEAR + YEARS - 1, 12))


def copy_of(row, **changes):
    row = copy(row)
    row.pk, row._state.adding = None, True
    for name, value in changes.items():
        setattr(row, name, value)
    return row


def save(rows):
    return type(rows[0]).objects.bulk_create(rows, batch_size=500)


def days(month):
    return {"effective_from": month.first_day, "effective_to": month.last_day}


@transaction.atomic
def utility_like(model):
    office, rates = new_office(), list(model.rates.all())
    utility, statement = office.utility, rates[0].statement
    save([copy_of(row, utility=utility) for row in model.service_classes.all()])
    save([copy_of(row, utility=utility) for row in model.mechanisms.all()])
    filings = save([copy_of(statement.filing, utility=utility, period=str(month), content={}) for month in MONTHS])
    statements = save(
        [
            copy_of(statement, utility=utility, filing=filing, number=number, content={}, **days(month))
            for number, (month, filing) in enumerate(zip(MONTHS, filings, strict=True), 1)
        ]
    )
    # Values differ by utility and month, so that a look-up of the wrong one would show.
    rows = [
        copy_of(rate, utility=utility, statement=each, period=str(month), value=value(rate, each), **days(month))
        for month, each in zip(MONTHS, statements, strict=True)
        for rate in rates
    ]
    save(rows)
    _, token = issue_token(utility=utility, actor=office.staff, name="Benchmark", scopes=["rates"])
    return {"id": utility.pk, "slug": utility.slug, "token": token}


def value(rate, statement):
    return str(Decimal(rate.value) + Decimal(statement.pk % 9973).scaleb(-5))


work_here()
first = new_office()
file_market_charges(first)
print(json.dumps({"answer": [utility_like(first.utility) for _ in range(int(sys.argv[1]))]}))
