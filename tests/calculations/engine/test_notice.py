from datetime import date, timedelta

import pytest

from calculations import mechanisms
from calculations.engine.case import Case
from calculations.engine.holidays import legal_holidays
from calculations.engine.months import Month
from calculations.engine.notice import NOTICE, Notice
from calculations.engine.parameters import ParameterRow
from calculations.engine.publication import FilingType, RatePart, calendar_month
from calculations.engine.refusals import CaseRefusal
from tests.cases import example

THREE = Notice(3, business=True)
SEPTEMBER = Month(2013, 9)
BATCHES = {(SEPTEMBER, 1): date(2013, 8, 30), (SEPTEMBER + 1, 1): date(2013, 9, 30)}
PLAIN = FilingType("tra", "Transmission Statement", "TRA")
BY_LEAF = FilingType("tra", "Transmission Statement", "TRA", fixed_notice=3, business_days=True, first_batch=1)


def case_with(batches=None, **values):
    rows = [ParameterRow(name, "", value, date(2000, 1, 1)) for name, value in values.items()]
    return Case(SEPTEMBER, parameters=rows, batches=batches)


@pytest.mark.parametrize(
    "effective, last_day",
    [
        ("2013-08-30", "2013-08-27"),
        ("2026-06-01", "2026-05-27"),
        ("2026-11-01", "2026-10-27"),  # a Sunday
        ("2026-12-01", "2026-11-25"),  # across Thanksgiving
        ("2027-01-01", "2026-12-28"),  # itself a holiday
    ],
)
def test_the_last_day_for_three_business_days(effective, last_day):
    assert str(THREE.last_filing_day(date.fromisoformat(effective))) == last_day


def test_business_notice_agrees_with_counting_the_days():
    days = [date(2026, 1, 1) + timedelta(days=n) for n in range(400)]
    working = [day for day in days if day.weekday() < 5 and day not in legal_holidays(day.year)]
    for filed in days[:365]:
        counted_from = next(day for day in working if day >= filed)
        for effective in (filed + timedelta(days=n) for n in range(10)):
            enough = sum(counted_from < day <= effective for day in working) >= 3
            assert (filed <= THREE.last_filing_day(effective)) == enough
            assert (effective >= THREE.earliest_effective(filed)) == enough


@pytest.mark.parametrize(
    "kind, values, notice",
    [
        (PLAIN, {}, "3 days"),
        (PLAIN, {"notice_days": "10"}, "10 days"),
        (PLAIN, {"notice_days": "10", "tra_notice": "1 Business Day"}, "1 business day"),
        (PLAIN, {"other_notice": "5 business days"}, "3 days"),
        (BY_LEAF, {"notice_days": "10", "tra_notice": "5"}, "3 business days"),
    ],
)
def test_the_leaf_outranks_the_types_own_notice_and_that_the_general_one(kind, values, notice):
    assert str(kind.notice(case_with(**values).parameters)) == notice


@pytest.mark.parametrize("text", ["0", "121 days", "three", "3 weeks", "3.5", ""])
def test_a_notice_that_is_no_count_of_days_is_refused(text):
    with pytest.raises(ValueError, match="such as 3 business days"):
        NOTICE.parse(text)


@pytest.mark.parametrize(
    "kind, batches, values, two_dates",
    [
        (BY_LEAF, BATCHES, {}, True),
        (BY_LEAF, {}, {}, False),
        (BY_LEAF, BATCHES, {"tra_first_batch": "none"}, False),
        (PLAIN, BATCHES, {}, False),
        (PLAIN, BATCHES, {"tra_first_batch": "1"}, True),
    ],
)
def test_the_second_date_runs_from_batch_to_batch(kind, batches, values, two_dates):
    case = case_with(batches, **values)
    expected = (date(2013, 8, 30), date(2013, 9, 29)) if two_dates else None
    assert kind.batch_term(case, calendar_month(case)) == expected


def test_a_batch_that_is_needed_and_has_no_date_is_refused():
    chosen, begun = case_with(tra_first_batch="1"), case_with({(SEPTEMBER, 1): date(2013, 8, 30)})
    for case, month in ((chosen, "September"), (begun, "October")):
        with pytest.raises(CaseRefusal, match=f"batch 1 of {month} 2013 has no approved date"):
            BY_LEAF.batch_term(case, calendar_month(case))


def test_printed_parts_must_add_up_to_their_rate():
    mechanism = mechanisms.get("misc")
    (rate,) = mechanism.publish(mechanism.calculate(example("misc"))).rates
    parts = [RatePart("Base", rate.figure.text), RatePart("Rider", "0.00002"), RatePart("Credit", "-0.00002")]
    assert rate._replace(parts=parts).as_json()["parts"][2] == {"label": "Credit", "value": "-0.00002"}
    with pytest.raises(CaseRefusal, match="do not add up"):
        rate._replace(parts=parts[:2]).as_json()
