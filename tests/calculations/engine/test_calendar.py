from datetime import date

import pytest

from calculations.engine.holidays import business_day_on_or_before, holiday_dates, legal_holidays, parse_holidays
from calculations.engine.hours import hour_label, hours_of
from calculations.engine.months import Month, months_in_words, months_text
from calculations.engine.series import Window


def test_months():
    assert (Month(2025, 1) - 1, Month(2025, 11) + 14) == (Month(2024, 12), Month(2027, 1))
    assert Month(2024, 2).last_day == date(2024, 2, 29)
    assert months_text(map(Month.parse, ["2025-03", "2024-12", "2025-01"])) == "2024-12 to 2025-01, 2025-03"


@pytest.mark.parametrize("text", ["2025-13", "2025-1", "25-01", "2025-01-01", "0001-01", ""])
def test_what_is_not_a_month(text):
    with pytest.raises(ValueError, match="not a month"):
        Month.parse(text)


def test_a_month_has_its_real_hours():
    months = ["2017-03", "2017-11", "2024-02", "2006-04", "2006-10"]
    assert [len(hours_of(Month.parse(month))) for month in months] == [743, 721, 696, 719, 745]
    labels = list(map(hour_label, hours_of(Month(2017, 11))))
    assert labels[97:99] == ["2017-11-05T01:00-04:00", "2017-11-05T01:00-05:00"]


def test_a_window_is_weekday_hours_up_to_but_not_at_its_end():
    hours = hours_of(Month(2017, 11))
    window = Window(hours, 14, 19, {date(2017, 11, 23)})
    inside = [hour_label(hour) for hour, flag in zip(hours, window.values.numerators, strict=True) if flag]
    assert (len(inside), inside[0], inside[-1]) == (21 * 5, "2017-11-01T14:00-04:00", "2017-11-30T18:00-05:00")


def test_the_legal_holidays_of_2022():
    # Juneteenth and Christmas fell on Sundays. New Year's Day, a Saturday, and Flag Day add nothing.
    days = "01-01 01-17 02-12 02-21 05-30 06-12 06-19 06-20 07-04 09-05 10-10 11-08 11-11 11-24 12-25 12-26"
    assert sorted(f"{day:%m-%d}" for day in legal_holidays(2022)) == days.split()


@pytest.mark.parametrize(
    ("deadline", "advised"),
    [
        ("2025-06-01", "2025-05-30"),
        ("2026-06-01", "2026-06-01"),
        ("2023-01-02", "2022-12-30"),
        ("2025-11-04", "2025-11-03"),
    ],
)
def test_the_business_day_on_or_before(deadline, advised):
    assert str(business_day_on_or_before(date.fromisoformat(deadline))) == advised


def test_tariff_holidays_by_name_and_date():
    days = holiday_dates(parse_holidays("Memorial, 12-24 2021-12-27"), 2021)
    assert days == {date(2021, 5, 31), date(2021, 12, 24), date(2021, 12, 27)}
    for text in ("easter", "02-29", "13-01"):
        with pytest.raises(ValueError, match=text):
            parse_holidays(text)


def test_pages_name_months_in_words():
    months = map(Month.parse, ["2025-03", "2024-12", "2025-01"])
    assert months_in_words(months) == "December 2024 to January 2025, March 2025"
