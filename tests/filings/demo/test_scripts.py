"""The demo's calendar, on every day from before a leap day to after the next June 1 deadline."""

from datetime import date, timedelta

import pytest

from calculations.engine.months import Month
from filings.demo.office import batch_months
from filings.demo.script import File, Upload
from filings.demo.utilities import SAMPLES

DAY = timedelta(days=1)
DAYS = [date(2027, 7, 1) + offset * DAY for offset in range(731)]
NOTICE = {"ppac": 3, "mpc": 3, "misc": 3, "supply": 3, "tra": 3, "cess": 3, "rdm": 30, "rdm-interim": 10}


def start_of(sample, period):
    return sample.batch_day(period) if sample.batch_day else period.first_day


def filings(steps, kind, *, waiting=False):
    return [step for step in steps if isinstance(step, File) and (step.kind, step.waiting) == (kind, waiting)]


@pytest.fixture(scope="module")
def scripts():
    return {slug: [(today, sample.steps(today)) for today in DAYS] for slug, sample in SAMPLES.items()}


@pytest.mark.parametrize("slug", SAMPLES)
def test_history_is_a_year_long_lies_in_the_past_and_gives_lawful_notice(scripts, slug):
    for today, steps in scripts[slug]:
        assert steps[0].day <= today - 358 * DAY and steps[-1].day <= today
        for kind, days in NOTICE.items():
            for step in filings(steps, kind):
                assert (start_of(SAMPLES[slug], step.period) - (step.really_filed_on or step.day)).days >= days, today


@pytest.mark.parametrize(
    ("slug", "kind"), [("alderwick", "ppac"), ("brindle", "mpc"), ("brindle", "misc"), ("corrow", "supply")]
)
def test_monthly_statements_run_without_a_gap_past_today_and_leave_time_for_the_next(scripts, slug, kind):
    for today, steps in scripts[slug]:
        periods = [step.period for step in filings(steps, kind) if not step.only]
        assert periods == list(periods[0].through(periods[-1]))
        assert 8 <= (start_of(SAMPLES[slug], periods[-1] + 1) - today).days <= 42, today


@pytest.mark.parametrize(("slug", "kind"), [("alderwick", "ppac"), ("brindle", "mpc"), ("corrow", "supply")])
def test_one_filing_waits_and_can_be_approved_for_four_more_days(scripts, slug, kind):
    for today, steps in scripts[slug]:
        [waiting] = filings(steps, kind, waiting=True)
        effective = waiting.effective or start_of(SAMPLES[slug], waiting.period)
        assert Month.of(effective) == waiting.period and (effective - today).days >= 3 + 4, today


def test_the_clean_energy_rate_covers_all_the_history_and_batch_dates_reach_far_enough(scripts):
    for today, steps in scripts["brindle"]:
        periods = [step.period for step in filings(steps, "mpc") + filings(steps, "mpc", waiting=True)]
        assert periods[0].number == 4 and periods[1].since(periods[0]) < 12
        assert {periods[0], periods[-1] + 13} <= set(batch_months(steps[0].day)), today


def test_this_months_hourly_prices_are_approved_after_its_statement_is_filed(scripts):
    for today, steps in scripts["corrow"]:
        filed = {step.period: steps.index(step) for step in filings(steps, "supply")}
        released = filings(steps, "escost")
        assert released[-1].period == Month.of(today)
        assert all(filed[step.period] < steps.index(step) for step in released)


def test_the_annual_rdm_is_on_file_from_june_2_and_waits_until_its_deadline(scripts):
    for today, steps in scripts["dunmarrow"]:
        last_filed = filings(steps, "rdm")[-1].period
        assert last_filed == Month(today.year - (today <= date(today.year, 6, 1)), 7)
        assert bool(filings(steps, "rdm", waiting=True)) == (date(today.year, 5, 13) <= today <= date(today.year, 6, 1))


def test_from_june_to_march_the_rate_year_has_revenue_and_no_interim_yet(scripts):
    for today, steps in scripts["dunmarrow"]:
        held = [step.wanted["delivery_revenues"][0] for step in steps if isinstance(step, Upload)]
        assert held[-1] < Month.of(today) and len(held) >= 13
        if today.month not in (4, 5):
            may = Month(today.year - (today.month < 5), 5)
            assert may in held and all(step.period < may for step in filings(steps, "rdm-interim")), today
