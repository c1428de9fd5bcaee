"""Rule 46 quotes and plain rate look-ups, in processor time, with no server between."""

import json
import sys
import time
from datetime import date, timedelta
from fractions import Fraction
from random import Random

from tests.benchmarks.inside.timing import new_office, report, work_here  # isort: split

from django.test import Client

from portal import clock
from portal.tokens.services import issue_token
from tests.benchmarks.escost import KINDS, LOSSES, NYISO_ZONES
from tests.examples import times
from tests.filings.offices import file_market_charges
from tests.filings.releases.desk import FORECAST, Desk
from tests.tariff_setup import set_up_mechanism

MONTHS = {"2025-10": (date(2025, 10, 1), date(2025, 10, 31)), "2025-11": (date(2025, 11, 1), date(2025, 11, 30))}
REQUESTS, KWH, TAG = 400, 1000, 10


def lbmp(at):
    return 20 + at.day + at.hour


def load(at):
    return 5 + at.hour % 7


def token_of(office):
    _, token = issue_token(utility=office.utility, actor=office.staff, name="Benchmark", scopes=["rates"])
    return [office.utility.slug, token]


def prepare(zones):
    plain, office = new_office(), new_office()
    file_market_charges(plain)
    desk = Desk(office.utility, office.staff, office.supervisor)
    parameters = {f"class_kind[{code}]": kind for code, kind in KINDS.items()}
    parameters |= {f"load_factor[{code}]": "0.5" for code in KINDS}
    parameters |= {f"loss_factor[{voltage}]": "1" for voltage in LOSSES}
    parameters |= {"unaccounted_energy_factor": "1", "tax_rate": "0"}
    set_up_mechanism(desk.utility, "escost", parameters, classes=list(KINDS), preset=False)
    for month, (first, last) in MONTHS.items():
        with clock.set_to(first - timedelta(days=10)):
            desk.upload("market_forecast", FORECAST, *(f"{month},{zone},8.8,0,0,0.002,0.001" for zone in zones))
            desk.finish("supply", month)
        with clock.set_to(last):
            desk.prices(first, last, lbmp, zones)
            desk.loads(first, last, load, list(KINDS))
            desk.sign(month)
    return [*token_of(plain), *token_of(desk)]


def hourly_total(start, end):
    """What SC 3A pays, worked out apart: the load-weighted LBMP plus 0.003 to five places, and its tag at 8.80."""
    hours = list(times(start, end))
    price = Fraction(sum(lbmp(at) * load(at) for at in hours), sum(map(load, hours)) * 1000) + Fraction(3, 1000)
    cents = int(price * 10**5 + Fraction(1, 2)) * KWH // 1000 + 880 * TAG
    return f"{cents // 100}.{cents % 100:02d}"


def ask(zones, plain_slug, plain_token, slug, token):
    """Time a series of quotes.

    Every quote is for another bill, and the first, which finds nothing kept, counts like the rest.
    """
    client, random, bills = Client(SERVER_NAME="127.0.0.1"), Random(46), []
    for _ in range(REQUESTS):
        start = date(2025, 10, random.randint(1, 28))
        bill = {
            "service_class": random.choice(list(KINDS)),
            "start": start,
            "end": start + timedelta(random.randint(28, 32)),
        }
        bill |= {"zone": random.choice(zones), "voltage": random.choice(list(LOSSES))}
        bills.append(bill | {"kwh": KWH, "super_peak_kwh": 100, "capacity_tag_kw": TAG})

    def timed(slug, token, route, asked):
        began, headers = time.process_time(), {"Authorization": f"Bearer {token}"}
        answers = [client.get(f"/api/v1/utilities/{slug}/{route}/", each, headers=headers) for each in asked]
        assert {answer.status_code for answer in answers} == {200}, answers[-1].content
        return (time.process_time() - began) / len(asked), [answer.json() for answer in answers]

    days = [{"on": date(2025, 4, 12 + number % 18)} for number in range(REQUESTS)]
    timed(plain_slug, plain_token, "rates", days[:20])
    timed(
        slug, token, "quote", [bills[0] | {"known_at": "2100-01-01T00:00:00Z"}]
    )  # loads the code, and keeps nothing of use
    look_up, _ = timed(plain_slug, plain_token, "rates", days)
    quote, answers = timed(slug, token, "quote", bills)
    assert all(answer["total"] for answer in answers)
    hourly = [(bill, answer) for bill, answer in zip(bills, answers, strict=True) if bill["service_class"] == "3A"]
    expected = [hourly_total(bill["start"], bill["end"]) for bill, _ in hourly]
    return {"quote": quote, "look_up": look_up, "totals": [each["total"] for _, each in hourly], "expected": expected}


work_here()
step, size, *tokens = sys.argv[1:]
if step == "prepare":
    print(json.dumps({"answer": prepare(NYISO_ZONES[: int(size)])}))
else:
    report(lambda: ask(NYISO_ZONES[: int(size)], *tokens))
