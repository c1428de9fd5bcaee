"""A small clause of a utility's own, and ways to put one in use through the real services."""

from datetime import date, timedelta

from calculations.definitions import read_definition, stored_name
from calculations.engine.months import Month
from calculations.engine.parameters import ParameterRow
from calculations.inputs.catalog import dataset_named
from calculations.inputs.services import import_files
from calculations.reading import Source
from calculations.tariffs.models import Change
from calculations.tariffs.services import approve_changes
from calculations.tariffs.services.definitions import propose_definition
from portal import clock
from portal.codes import code_key
from portal.utilities.models import ServiceClass

STORM = """# Approved in the sample rate case.
format = 1
name = "storm"
title = "Storm Surcharge"
leaf = { schedule = "PSC 1", number = "40", effective = 2024-01-01, revision = 1 }

[parameters.markup]
title = "Markup"  # for uncollectibles
preset = "2%"

[datasets.costs]
title = "Storm costs"
columns.amount = { unit = "$" }

[datasets.sales]
title = "Storm sales"
key = ["month"]
columns.kwh = { unit = "kWh" }

[steps.rate]
title = "Storm rate"
formula = "costs.amount[M-1] * (1 + markup) / sales.kwh"
unit = "$/kWh"
places = 5

[filing]
series = "STORM"
notice_days = 3

[[rates]]
figure = "rate"

[[examples]]
period = "2024-02"
parameters = { markup = "2%" }
rows = { costs = "month,amount\\n2024-01,1000", sales = "month,kwh\\n2024-02,1000000" }
expect = { rate = "0.00102" }
"""


def propose(office, text, period, values=None, **options):
    """Propose a clause, as the office's staff.

    `values` go by labels such as `markup` and `share[1]`, and stand from long ago.
    """
    definition = read_definition(text)
    labels = ((label.removesuffix("]").partition("["), value) for label, value in (values or {}).items())
    owner = definition.continues or definition.name
    rows = [ParameterRow(stored_name(owner, name), key, value, date(2000, 1, 1)) for (name, _, key), value in labels]
    period = Month.parse(str(period))
    return propose_definition(
        utility=office.utility, actor=office.staff, text=text, period=period, values=rows, **options
    )


def approve(office, change):
    together = Change.objects.filter(utility=office.utility, bundle=change.bundle).pending()
    approve_changes(utility=office.utility, actor=office.supervisor, changes=together)
    return type(change).objects.get(pk=change.pk)


def adopt(office, text, period, values=None, classes=("1", "2")):
    for code in classes:
        ServiceClass.objects.get_or_create(utility=office.utility, key=code_key(code), defaults={"code": code})
    return approve(office, propose(office, text, period, values))


def upload(office, dataset, *lines):
    """Upload CSV lines as the office's staff. `dataset` is its stored name, such as `storm__costs`."""
    source, declared = Source("rows.csv", "\n".join(lines).encode()), dataset_named(office.utility, dataset)
    return import_files(utility=office.utility, actor=office.staff, dataset=declared, sources=[source])


def file_storm(office, period, cost="1000"):
    """File the storm clause on time. Each $1,000 of cost gives 0.00102 at a markup of 2%."""
    period = Month.parse(str(period))
    with clock.set_to(period.first_day - timedelta(days=7)):
        upload(office, "storm__costs", "month,amount", f"{period - 1},{cost}")
        upload(office, "storm__sales", "month,kwh", f"{period},1000000")
        return office.finish("storm", period)
