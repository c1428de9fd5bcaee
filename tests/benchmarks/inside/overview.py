"""The overview of a utility that tracks its RDM and keeps its account."""

import re
import sys
from datetime import date
from decimal import Decimal

from tests.benchmarks.inside.timing import new_office, report, work_here  # isort: split

from django.test import Client

from calculations.engine.months import Month
from filings.accounts.declared import declared_accounts
from filings.accounts.services import open_account
from portal import clock
from portal.jobs import run_pending
from portal.utilities.models import User
from tests.tariff_setup import set_up_mechanism

MAY, CLASSES, VISITS = Month(2025, 5), {"1": "homes", "2": "shops"}, 20
MONTHS, REVENUE = MAY.through(MAY + 4), Decimal(100_000)  # of each class in each month


def prepare(size):
    office, parameters = new_office(), {"revenue_component[energy]": "included"}
    parameters |= {"interest_rate": "0", "seasonal_excluded": "1"}
    for code, name in CLASSES.items():
        parameters |= {f"rdm_class[{code}]": name, f"rdm_unit[{name}]": "kWh"}
    set_up_mechanism(office.utility, "rdm-interim", parameters, classes=list(CLASSES), preset=False)
    year = [f"{month},{name}" for month in MAY.through(MAY + 15) for name in CLASSES.values()]
    office.upload("rdm_targets", "month,rdm_class,target", *(f"{row},110000" for row in year))
    office.upload("delivery_forecast", "month,rdm_class,kwh", *(f"{row},9000000" for row in year))
    each = size // (len(MONTHS) * len(CLASSES))
    rows = [f"{month},{code},energy,{REVENUE / each:.2f}" for month in MONTHS for code in CLASSES]
    office.upload("delivery_revenues", "month,service_class,component,amount", *(rows * each))
    (declared,) = declared_accounts(office.utility)
    open_account(declared=declared, actor=office.staff, month=MAY, balances=dict.fromkeys(CLASSES.values(), Decimal()))
    run_pending()
    return office.utility.slug


def visitor(slug):
    """A function that loads the overview. Its first load, which compiles the templates, is made here."""
    client = Client(SERVER_NAME="127.0.0.1")
    client.force_login(User.objects.get(username=f"{slug}-staff"))
    client.get(f"/u/{slug}/")
    return lambda: [client.get(f"/u/{slug}/").text for _ in range(VISITS)][-1]


def findings(page):
    """What the page says of the interim statement, and the balance of ten shortfalls of $10,000."""
    said = re.findall(r"may be filed for November 2025|>100,000\.00<", page)
    assert len(said) == 2, page
    return said


work_here()
with clock.set_to(date(2025, 10, 10)):
    if sys.argv[1] == "prepare":
        report(lambda: prepare(int(sys.argv[2])))
    else:
        report(visitor(sys.argv[2]), findings)
