"""Three Rate Years of the RDM: two that miss their targets and forecasts, then one that meets them."""

from collections import Counter
from datetime import date
from decimal import Decimal
from random import Random

import pytest

from calculations.engine.months import Month
from portal import clock
from tests.filings.books import cents, figures_of, random_dollars, rates_in
from tests.tariff_setup import change_parameters, set_up_mechanism

FIRST, SETTLED, LAST = Month(2021, 5), Month(2023, 5), Month(2024, 6)
CLASSES = {"homes": "1", "demand": "2"}
TARGET = {"homes": 4_000_000, "demand": 900_000}
FORECAST = {"homes": 60_000_000, "demand": 90_000}
HALF_A_DIGIT = {"homes": Decimal("0.0000005"), "demand": Decimal("0.005")}
INTEREST = {FIRST: Decimal("0.03"), Month(2022, 1): Decimal("0.0475"), SETTLED: Decimal(0)}


def set_up(office):
    parameters = {f"rdm_class[{code}]": name for name, code in CLASSES.items()}
    parameters |= {"rdm_unit[homes]": "kWh", "rdm_unit[demand]": "kW", "revenue_component[base]": "included"}
    parameters |= {"targets_repeat_from": FIRST}
    set_up_mechanism(office.utility, "rdm", parameters, classes=list(CLASSES.values()), preset=False)
    set_up_mechanism(office.utility, "rdm-interim", preset=False)
    for month, rate in INTEREST.items():
        change_parameters(office.utility, {"interest_rate": rate}, month.first_day)
    targets = (f"{month},{name},{TARGET[name]}" for month in FIRST.through(FIRST + 11) for name in CLASSES)
    office.upload("rdm_targets", "month,rdm_class,target", *targets)
    forecast = (f"{m},{name},{units},{units}" for m in FIRST.through(LAST + 12) for name, units in FORECAST.items())
    office.upload("delivery_forecast", "month,rdm_class,kwh,kw", *forecast)


def upload_books(office, revenues, billed):
    rows = (f"{month},{CLASSES[name]},base,{amount}" for (month, name), amount in revenues.items())
    office.upload("delivery_revenues", "month,service_class,component,amount", *rows)
    office.upload("rdm_billed", "month,rdm_class,amount", *(f"{m},{name},{paid}" for (m, name), paid in billed.items()))


@pytest.mark.parametrize(
    "interims",
    [[], [Month(2021, 11)], [Month(2022, 4), Month(2023, 2)]],
    ids=["no interim", "one that ends in April", "two that run past April"],
)
def test_no_dollar_is_lost_or_collected_twice(office, interims):
    set_up(office)
    random, revenues, billed, owed, at_end_of = Random(5), {}, {}, Counter(), {}
    for month in FIRST.through(LAST):
        if month + 1 in interims:
            with clock.set_to(month.first_day.replace(day=15)):
                upload_books(office, revenues, billed)
                office.finish("rdm-interim", month + 1)
        if month.number == 5 and month > FIRST:
            with clock.set_to(date(month.year, 5, 25)):
                upload_books(office, revenues, billed)
                filed = figures_of(office.finish("rdm", month + 2))
            assert {name: filed["closing_balance", name] for name in CLASSES} == owed
        settled, yearly = month >= SETTLED, INTEREST[max(start for start in INTEREST if start <= month)]
        for name, target in TARGET.items():
            revenues[month, name] = target if settled else random_dollars(random, target * 9 // 10, target)
            units = FORECAST[name] if settled else FORECAST[name] * random.randint(85, 115) // 100
            billed[month, name] = cents(units * rates_in(office.utility, month, "rdm", "rdm_interim", key=name))
            change = target - revenues[month, name] - billed[month, name]
            owed[name] += change + cents((owed[name] + change / 2) * yearly / 12)
        at_end_of[month] = dict(owed)

    assert office.utility.filings.filter(kind="rdm-interim", status="filed").count() == len(interims)
    for name in CLASSES:
        rounding = 12 * FORECAST[name] * HALF_A_DIGIT[name]
        assert at_end_of[SETTLED - 1][name] > 20 * rounding
        assert abs(owed[name]) <= rounding
        assert filed["amount", name] == owed[name]
