"""Run on the released code, with its own test helpers: a small installation that has filed every mechanism.

It writes the requests that `ask.py` then puts to the release and to today's code.
"""

import json
import re
import sys
from collections import Counter
from datetime import date
from html import unescape
from pathlib import Path

import django

django.setup()

from django.test import Client  # noqa: E402
from django.urls import Resolver404, resolve  # noqa: E402

from calculations import mechanisms  # noqa: E402
from calculations.reading import Source  # noqa: E402
from filings.billcheck.services import start_check  # noqa: E402
from filings.exports.services import save_layout, set_codes  # noqa: E402
from filings.parallel.services import start_parallel_run  # noqa: E402
from filings.statements.models import Statement  # noqa: E402
from portal import clock  # noqa: E402
from portal.jobs import run_pending  # noqa: E402
from portal.tokens.services import issue_token  # noqa: E402
from portal.utilities.models import Membership, Role, User, Utility  # noqa: E402
from tests.filings import offices  # noqa: E402
from tests.filings.releases.desk import FORECAST, Desk, july, release_splits  # noqa: E402
from tests.tariff_setup import change_parameters, set_up_mechanism  # noqa: E402

ASKED_ON = date(2025, 11, 20)
BILL = "start=2025-07-01&end=2025-07-02&kwh=1000&zone=WEST&voltage=primary"
SERIES = "from=2025-07-01&to=2025-07-02&zone=WEST&service_class=3A&voltage=primary"


def member(utility, role):
    user = User.objects.create(username=f"{utility.slug}-{role}", first_name="Sample", last_name=role.title())
    Membership.objects.create(utility=utility, user=user, role=role)
    return user


def village(desk, administrator):
    """Fill a village's installation. February is filed on a factor that a range now refuses."""
    offices.file_winter_ppac(desk)
    change_parameters(desk.utility, {"factor_of_adjustment": "0.0431", "winter_months": "none"}, date(2025, 2, 1))
    desk.file_ppac("2025-02")
    columns = [{"content": content, "heading": content} for content in ("code", "value", "effective_from")]
    layout = save_layout(utility=desk.utility, actor=administrator, name="CIS", columns=columns, date_format="M/D/YYYY")
    set_codes(layout=layout, actor=administrator, codes={"ppac/ppac": "PPA01"})
    filed = Source("filed.csv", b"month,figure,key,filed\n2025-01,base_ppac,,0.0101")
    start_parallel_run(utility=desk.utility, actor=desk.staff, source=filed)
    lines = "account,service_class,start,end,issued,kwh,line,amount\n"
    lines += "7,2,2024-12-10,2025-01-09,2025-01-10,900,Purchased Power Adjustment Charge,9.10"
    start_check(utility=desk.utility, actor=desk.staff, files=[Source("bills.csv", lines.encode())])
    quote = "quote/?service_class=1&start=2024-12-10&end=2025-01-09&issued=2025-01-10&kwh=2000"
    return [quote, "exports/", f"exports/{layout.pk}/?on=2025-02-10"]


def market(desk, administrator):
    offices.file_market_charges(desk)
    with clock.set_to(date(2025, 4, 6)):
        release_splits(desk)
    quote = "quote/?service_class=1&start=2025-03-20&end=2025-04-19&batch_date=2025-04-20&kwh=1000"
    return [quote, "rny/?period=2025-03", "rny/hourly/?period=2025-03"]


def decoupled(desk, administrator):
    offices.file_decoupling(desk)
    return ["quote/?service_class=1&start=2025-10-15&end=2025-11-14&kwh=1000"]


def upstate(desk, administrator):
    """July's capacity tag bears losses twice, August is filed on an inverted factor, and September is submitted."""
    values = {"class_kind[1-L]": "time_of_use", "class_kind[2D]": "standard", "class_kind[3A]": "hourly"}
    values |= {"load_factor[1-L]": "0.6", "load_factor[2D]": "0.5", "tax_rate": "1%"}
    values |= {"loss_factor[secondary]": "1.103", "loss_factor[primary]": "1.077", "unaccounted_energy_factor": "1.012"}
    set_up_mechanism(desk.utility, "escost", values, classes=["1-L", "2D", "3A"], preset=False, confirm=True)
    desk.upload("iso_adjustments", "month,service_month,amount,kwh", "2025-07,2025-01,-1000,1000000")
    desk.file_supply("2025-07")
    with clock.set_to(july(1)):
        desk.prices(july(1))
        desk.sign()
    with clock.set_to(july(2)):
        desk.prices(july(2))
        desk.loads(july(1), july(2), lambda at: at.hour + 1, series=("1-L", "2D", "3A"))
        change_parameters(desk.utility, {"unaccounted_energy_factor": "83.3333"}, date(2025, 8, 1))
        change_parameters(desk.utility, {"unaccounted_energy_factor": "1.012"}, date(2025, 9, 1))
    desk.file_supply("2025-08")
    with clock.set_to(date(2025, 8, 20)):
        desk.upload("market_forecast", FORECAST, "2025-09,WEST,8,0,0,0.002,0.001")
        desk.submit(desk.calculate("supply", "2025-09"))
    return [f"escost/?{SERIES}", f"escost/average/?{SERIES}", f"quote/?service_class=2D&{BILL}"]


def pages(user, first):
    """Two of each kind of page that links lead to."""
    client, waiting, seen, kinds = Client(HTTP_HOST="localhost"), [first], {first}, Counter()
    client.force_login(user)
    while waiting:
        response = client.get(path := waiting.pop(0))
        if response.status_code != 200 or response.streaming or "html" not in response["Content-Type"]:
            continue
        yield path
        for link in map(unescape, re.findall(rf'href="({first}[^"#?.]*)"', response.text)):
            try:
                kind = resolve(link).view_name
            except Resolver404:
                continue
            if link not in seen and kinds[kind] < 2:
                kinds[kind] += 1
                seen.add(link)
                waiting.append(link)


def install(work):
    slug = work.__name__
    with clock.set_to(date(2024, 12, 1)):
        utility = Utility.objects.create(
            slug=slug,
            name=f"Sample {slug.title()} Electric",
            schedule="P.S.C. No. 1 - Electricity",
            officer_name="Sample Officer",
            officer_title="Superintendent",
            officer_address="Sample, New York",
            go_live=date(2020, 1, 1),
        )
        staff, supervisor, administrator = (
            member(utility, role) for role in (Role.STAFF, Role.SUPERVISOR, Role.ADMINISTRATOR)
        )
        api = work(Desk(utility, staff, supervisor), administrator)
    with clock.set_to(ASKED_ON):
        run_pending()
        _, token = issue_token(
            utility=utility, actor=staff, name="Billing", scopes=["rates", "upload", "customer_data"]
        )
        statements = Statement.objects.filter(utility=utility)
        api += ["rates/?from=2024-12-01&to=2026-12-31", "changes/", "statements/"]
        api += [f"statements/{each.pk}/{part}" for each in statements if each.number for part in ("", "pdf/")]
        api += [f"runs/{run.pk}/" for run in utility.runs.all()]
        return {
            "user": staff.username,
            "token": token,
            "api": [f"/api/v1/utilities/{slug}/{path}" for path in api],
            "packages": [f"/u/{slug}/statements/{each.pk}/package.zip" for each in statements],
            "pages": list(pages(staff, f"/u/{slug}/")),
        }


utilities = [install(work) for work in (village, market, decoupled, upstate)]
filed = {run.mechanism for statement in Statement.objects.all() for run in statement.filing.current_runs}
assert filed == set(mechanisms.names()), f"Nothing was filed for {set(mechanisms.names()) - filed}."
Path(sys.argv[1]).write_text(json.dumps({"day": str(ASKED_ON), "utilities": utilities}, indent=1))
