"""Years of monthly statements for many utilities. One month is really filed, and the rest are copies of its rows."""

import json
import sys
from copy import copy
from decimal import Decimal

from tests.benchmarks.inside.timing import new_office, work_here  # isort: split

from django.db import connection, transaction
from django.db.models import Min

from calculations.engine.months import Month
from filings.rates.models import PublishedRate
from filings.statements.models import Filing, Statement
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


def new_utility(model):
    office = new_office()
    save([copy_of(row, utility=office.utility) for row in model.service_classes.all()])
    save([copy_of(row, utility=office.utility) for row in model.mechanisms.all()])
    _, token = issue_token(utility=office.utility, actor=office.staff, name="Benchmark", scopes=["rates"])
    return {"id": office.utility.pk, "slug": office.utility.slug, "token": token}


def fill_years(pk, rates):
    statement = rates[0].statement
    filings = save([copy_of(statement.filing, utility_id=pk, period=str(month), content={}) for month in MONTHS])
    statements = save(
        [
            copy_of(statement, utility_id=pk, filing=filing, number=number, content={}, **days(month))
            for number, (month, filing) in enumerate(zip(MONTHS, filings, strict=True), 1)
        ]
    )
    rows = [
        copy_of(rate, utility_id=pk, statement=each, period=str(month), value=value(rate, each), **days(month))
        for month, each in zip(MONTHS, statements, strict=True)
        for rate in rates
    ]
    save(rows)


def value(rate, statement):
    """Values differ by month and by utility, so that a look-up of the wrong one would show."""
    return str(Decimal(rate.value) + Decimal(statement.pk).scaleb(-5))


def copy_years(source, pk):
    """Copy rates into other years. It is done in SQL, since a million model instances would take minutes."""

    def copy_rows(model, **changes):
        columns = [field.column for field in model._meta.concrete_fields if field is not model._meta.auto_field]
        names, table = {name: f'"{name}"' for name in columns}, model._meta.db_table
        values = names | changes | {"utility_id": str(pk)}
        with connection.cursor() as cursor:
            cursor.execute(
                f"INSERT INTO {table} ({', '.join(names.values())}) SELECT {', '.join(values.values())} "
                f"FROM {table} WHERE utility_id = {source} ORDER BY {model._meta.pk.column}"
            )

    copy_rows(Filing)
    old, new = (Filing.objects.filter(utility=each).aggregate(first=Min("pk"))["first"] for each in (source, pk))
    copy_rows(Statement, filing_id=f"filing_id + {new - old}")
    copy_rows(PublishedRate, statement_id=f"statement_id + {new - old}", value=f"value || '{pk}'")


work_here()
office = new_office()
file_market_charges(office)
with transaction.atomic():
    first, *others = utilities = [new_utility(office.utility) for _ in range(int(sys.argv[1]))]
    fill_years(first["id"], list(office.utility.rates.all()))
    for other in others:
        copy_years(first["id"], other["id"])
print(json.dumps({"answer": utilities}))
