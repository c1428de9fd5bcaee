from datetime import UTC, date, datetime

import pytest

from calculations.engine.months import Month
from portal import clock
from portal.refusal import Refusal
from tests.filings.books import figures_of
from tests.tariff_setup import set_up_mechanism

NOTICES = pytest.mark.parametrize(
    ("kind", "period", "last_day", "day_after", "earliest", "end"),
    [
        ("rdm", "2025-07", date(2025, 6, 1), date(2025, 6, 2), "July 2, 2025", date(2026, 6, 30)),
        ("rdm-interim", "2025-11", date(2025, 10, 22), date(2025, 10, 23), "November 2, 2025", date(2026, 4, 30)),
    ],
)


@pytest.fixture(autouse=True)
def _revenues_a_tenth_short(office):
    parameters = {"rdm_class[1]": "homes", "rdm_unit[homes]": "kWh", "revenue_component[base]": "included"}
    set_up_mechanism(office.utility, "rdm", parameters | {"interest_rate": "0"}, classes=["1"], preset=False)
    set_up_mechanism(office.utility, "rdm-interim", preset=False)
    months = Month(2024, 5).through(Month(2026, 6))
    office.upload("rdm_targets", "month,rdm_class,target", *(f"{month},homes,1000" for month in months))
    office.upload("delivery_forecast", "month,rdm_class,kwh", *(f"{month},homes,100000" for month in months))
    revenues = (f"{month},1,base,900" for month in months[:17])
    office.upload("delivery_revenues", "month,service_class,component,amount", *revenues)


@NOTICES
def test_it_is_filed_in_the_last_minute_of_its_last_lawful_day(
    office, kind, period, last_day, day_after, earliest, end
):
    with clock.set_to(datetime(day_after.year, day_after.month, day_after.day, 3, 59, tzinfo=UTC)):
        statement = office.finish(kind, period).statement
    assert statement.receipt.filed_on == last_day
    assert (statement.effective_from, statement.effective_to) == (Month.parse(period).first_day, end)


@NOTICES
def test_the_day_after_it_is_refused_at_every_step(office, kind, period, last_day, day_after, earliest, end):
    with clock.set_to(last_day):
        filing = office.calculate(kind, period)
    for step in (office.submit, office.approve, office.record):
        with clock.set_to(day_after), pytest.raises(Refusal, match=f"earliest lawful date is {earliest}"):
            step(filing)
        assert not office.utility.rates.exists()
        with clock.set_to(last_day):
            filing = step(filing)
    assert office.utility.rates.exists()


def test_a_late_annual_statement_needs_an_order(office):
    with clock.set_to(date(2025, 6, 2)), pytest.raises(Refusal, match="Commission order"):
        office.finish("rdm", "2025-07", effective=date(2025, 7, 2))


def test_a_late_interim_starts_late_and_keeps_its_end(office):
    with clock.set_to(date(2025, 10, 23)):
        office.finish("rdm-interim", "2025-11", effective=date(2025, 11, 2))
    rate = office.utility.rates.get()
    assert (rate.value, rate.effective_from, rate.effective_to) == ("0.000833", date(2025, 11, 2), date(2026, 4, 30))


@pytest.mark.parametrize("first_is_filed", [False, True])
def test_two_interims_prepared_side_by_side_cannot_both_be_approved(office, first_is_filed):
    with clock.set_to(date(2025, 10, 15)):
        november, december = (office.submit(office.calculate("rdm-interim", month)) for month in ("2025-11", "2025-12"))
        december = office.approve(december)
        if first_is_filed:
            office.record(december)
        with pytest.raises(Refusal, match="Only one is allowed in the Rate Year May 2025 to April 2026"):
            office.approve(november)
    assert office.utility.statements.count() == 1


def test_a_correction_is_not_a_second_interim_but_a_later_month_is(office):
    with clock.set_to(date(2025, 10, 15)):
        office.finish("rdm-interim", "2025-11")
    with clock.set_to(date(2025, 11, 5)):
        office.upload("delivery_revenues", "month,service_class,component,amount", "2025-09,1,base,800")
        corrected = office.finish("rdm-interim", "2025-11", effective=date(2025, 11, 15), reason="September restated")
        (run,) = office.calculate("rdm-interim", "2026-01").current_runs
    assert figures_of(corrected)["amount", "homes"] == 600
    assert "already has an interim rate from 2025-11" in run.outcome.refusal
