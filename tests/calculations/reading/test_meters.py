"""Meter exports and their clocks. Each day's readings are 1, 2, 3… in the order in which the energy was used."""

from datetime import UTC, date, datetime, timedelta

import pytest

from calculations import mechanisms
from calculations.reading import ProblemKind, Source, recognise
from tests.calculations.reading.saving import answered, as_csv, as_xls, as_xlsx, lines, questions, refusal

METER = "meter_intervals"
DAY = "06/10/2025"
SPRING, AUTUMN = "2025-03-09 05:00", "2025-11-02 04:00"


def expected(count=24, minutes=60, first="2025-06-10 04:00", account="A7"):
    start = datetime.fromisoformat(first)
    return [f"{account},{start + timedelta(minutes=minutes * n):%Y-%m-%d %H:%M}Z,{n + 1}" for n in range(count)]


def day_of(times, name="Time", day=DAY, title=()):
    return [*title, ["Account", "Usage Date", name, "kWh"], *(["A7", day, time, n] for n, time in enumerate(times, 1))]


def clock(minutes):
    return f"{minutes // 60:02d}:{minutes % 60:02d}"


BEGINNINGS, ENDINGS = [clock(60 * hour) for hour in range(24)], [clock(60 * hour) for hour in range(1, 25)]


@pytest.mark.parametrize(
    ("name", "times"),
    [
        ("Time", BEGINNINGS),
        ("Time", ENDINGS),
        ("Time", [*ENDINGS[:-1], "00:00"]),
        ("Time", [f"{hour % 12 or 12}:00 {'AP'[hour % 24 // 12]}M" for hour in range(1, 25)]),
        ("Time", [f"{hour:02d}00" for hour in range(1, 25)]),
        ("Time", [f"{hour:02d}:59" for hour in range(24)]),
        ("Interval", [f"{start} - {end}" for start, end in zip(BEGINNINGS, ENDINGS, strict=True)]),
        ("Start", BEGINNINGS),
        ("End Time", ENDINGS),
        ("HE", range(1, 25)),
        ("Hour", range(1, 25)),
        ("Hour", range(24)),
        ("Hour", [f"HE{hour:02d}" for hour in range(1, 25)]),
        ("Hour Beginning", range(24)),
    ],
)
def test_a_date_beside_its_hours(name, times):
    assert lines(METER, as_csv(day_of(times, name)), thorough=True) == expected()


@pytest.mark.parametrize("save", [as_xlsx, as_xls])
@pytest.mark.parametrize("shown", ["h:mm", "[h]:mm", ""])
def test_a_workbook_s_times_up_to_24_00(save, shown):
    times = [(hour / 24, shown) for hour in range(1, 25)]
    assert lines(METER, save(day_of(times, day=date(2025, 6, 10)))) == expected()


def test_a_total_row_that_adds_up_the_hours_too():
    assert lines(METER, as_csv([*day_of(range(1, 25), "Hour"), ["Total", "", 300, 300]])) == expected()


def test_a_date_as_a_serial_number_beside_its_hours():
    assert lines(METER, as_csv(day_of(BEGINNINGS, day=45818))) == expected()


def test_a_date_in_three_columns():
    rows = [["Account", "Year", "Month", "Day", "Hour", "kWh"], *(["A7", 2025, 6, 10, n, n] for n in range(1, 25))]
    assert lines(METER, as_csv(rows)) == lines(METER, as_xlsx(rows)) == expected()


def test_a_zero_for_the_hour_that_never_was():
    rows = [["Account", "Date", *BEGINNINGS], ["A7", "03/09/2025", 1, 2, 0, *range(3, 24)]]
    assert lines(METER, as_csv(rows)) == expected(23, first=SPRING)


def test_numbered_quarter_hours():
    assert lines(METER, as_csv(day_of(range(1, 97), "Interval"))) == expected(96, 15)


@pytest.mark.parametrize(
    ("day", "hours", "first"),
    [
        ("11/02/2025", range(1, 26), AUTUMN),
        ("11/02/2025", [1, 2, *range(2, 25)], AUTUMN),
        ("11/02/2025", [1, 2, "2*", *range(3, 25)], AUTUMN),
        ("11/02/2025", [1, 2, 25, *range(3, 25)], AUTUMN),
        ("03/09/2025", range(1, 24), SPRING),
        ("03/09/2025", [1, 2, *range(4, 25)], SPRING),
        ("03/09/2025", [1, *range(3, 25)], SPRING),
    ],
)
def test_numbered_hours_as_the_clocks_change(day, hours, first):
    assert lines(METER, as_csv(day_of(hours, "Hour Ending", day))) == expected(len(hours), first=first)


def stamped(name, first, title=""):
    times = (datetime.fromisoformat(first) + timedelta(hours=n) for n in range(24))
    return f"{title}\naccount,{name},kwh\n" + "".join(f"A7,{t:%Y-%m-%d %H:%M},{n}\n" for n, t in enumerate(times, 1))


def test_whole_days_that_run_from_01_00():
    assert lines(METER, stamped("Interval End", "2025-06-10 01:00")) == expected()
    assert lines(METER, stamped("time", "2025-06-10 01:00", "Readings are hour-ending")) == expected()
    assert answered(METER, stamped("time", "2025-06-10 01:00"), "ending") == expected()


def test_a_name_and_its_hours_that_disagree():
    assert answered(METER, as_csv(day_of(range(1, 25), "Hour Beginning")), "ending") == expected()


def test_a_date_with_no_time_is_not_midnight():
    assert refusal(METER, as_csv(day_of(["01:00", ""]))).problems[0].row == 3


@pytest.mark.parametrize("title", ["Times in UTC", "Time zone:,GMT"])
def test_a_title_that_says_utc(title):
    assert lines(METER, stamped("time", "2025-06-10 04:00", title)) == expected()
    assert lines(METER, stamped("time", "2025-06-10 04:00") + f"Note: {title}\n") == expected()


def test_other_words_about_the_clock():
    assert answered(METER, stamped("time", "2025-06-09 23:00", "Standard time all year"), "standard") == expected()
    assert lines(METER, stamped("time", "2025-06-10 00:00", "Exported 2025-06-12 09:30 UTC")) == expected()
    assert "Central" in str(refusal(METER, stamped("time", "2025-06-10 00:00", "Central Time")))


def test_newest_first():
    quarters = [clock(minutes) for minutes in (*range(0, 120, 15), *range(60, 180, 15))]
    header, *rows = day_of(quarters, day="11/02/2025")
    assert sorted(lines(METER, as_csv([header, *rows[::-1]]))) == expected(16, 15, AUTUMN)
    header, *rows = day_of(["00:00", "01:00", "01:00", "02:00"], day="11/02/2025")
    assert sorted(answered(METER, as_csv([header, *rows[::-1]]), "standard")) == expected(4, first=AUTUMN)
    by_time = sorted(rows, key=lambda row: row[2], reverse=True)
    assert sorted(answered(METER, as_csv([header, *by_time]), "daylight")) == expected(4, first=AUTUMN)


@pytest.mark.parametrize(
    ("labels", "minutes"),
    [
        (range(1, 25), 60),
        ([f"HE {hour}" for hour in range(1, 25)], 60),
        ([f"Hour {hour}" for hour in range(24)], 60),
        (BEGINNINGS, 60),
        ([*ENDINGS[:-1], "00:00"], 60),
        ([clock(minutes) for minutes in range(15, 1441, 15)], 15),
        (range(1, 97), 15),
    ],
)
def test_a_row_a_day(labels, minutes):
    count = len(labels)
    rows = [["Account", "Date", *labels, "Total"], ["A7", DAY, *range(1, count + 1), count * (count + 1) // 2]]
    assert lines(METER, as_csv(rows), thorough=True) == lines(METER, as_xlsx(rows)) == expected(count, minutes)


def test_a_row_a_day_with_a_25th_hour():
    rows = [["Account: A7"], ["Date", *range(1, 26)], ["11/01/2025", *range(1, 25)], ["11/02/2025", *range(25, 50)]]
    assert lines(METER, as_csv(rows)) == expected(49, first="2025-11-01 04:00")


def green_button(names, rest, preamble="Account Number,A7\nService,Service 1\n"):
    rows = "".join(f"Electric usage,{DAY},{clock(15 * n)},{clock(15 * n + 14)},{n + 1},{rest}\n" for n in range(8))
    return f"Name,SAMPLE MILL\nAddress,1 SAMPLE ST\n{preamble}\nTYPE,DATE,START TIME,END TIME,{names}\n{rows}"


@pytest.mark.parametrize(
    ("names", "rest"),
    [
        ("USAGE,UNITS,COST,NOTES", "kWh,$0.31,"),
        ("USAGE (kWh),NOTES", "* estimated"),
        ("IMPORT (kWh),EXPORT (kWh)", "0.00"),
    ],
)
def test_green_button_csv(names, rest):
    text = green_button(names, rest)
    assert lines(METER, text) == expected(8, 15)
    assert [found.name for found in recognise(Source("x", text.encode()), mechanisms.datasets().values())] == [METER]


def test_green_button_csv_with_exports_or_no_account():
    assert answered(METER, green_button("IMPORT (kWh),EXPORT (kWh)", "0.5"), "-kwh")[0].endswith(",0.5")
    assert answered(METER, green_button("USAGE,UNITS", "kWh", ""), "A7") == expected(8, 15)


def feed(*kinds, seconds=900):
    """Each kind is a usage point's number, a direction of flow and a power of ten."""
    start, entries = int(datetime(2025, 6, 10, 4, tzinfo=UTC).timestamp()), []
    for number, (point, flow, power) in enumerate(kinds):
        blocks = f"/UsagePoint/{point}/MeterReading/{number}/IntervalBlock"
        readings = "".join(
            f"<e:IntervalReading><e:cost>9</e:cost><e:timePeriod><e:duration>{seconds}</e:duration>"
            f"<e:start>{start + seconds * n}</e:start></e:timePeriod>"
            f"<e:value>{(n + 1) * 10 ** (3 - power) * point}</e:value>"
            "</e:IntervalReading>"
            for n in range(4)
        )
        entries += [
            f'<link rel="related" href="{blocks}"/><link rel="related" href="/ReadingType/{number}"/><e:MeterReading/>',
            f'<link rel="up" href="{blocks}"/><e:IntervalBlock><e:interval><e:start>1</e:start></e:interval>'
            f"{readings}</e:IntervalBlock>",
            f'<link rel="self" href="/ReadingType/{number}"/><e:ReadingType><e:flowDirection>{flow}</e:flowDirection>'
            f"<e:powerOfTenMultiplier>{power}</e:powerOfTenMultiplier><e:uom>72</e:uom></e:ReadingType>",
        ]
    body = "".join(f"<entry>{entry}</entry>" for entry in entries)
    return f'<?xml version="1.0"?><feed xmlns:e="http://naesb.org/espi">{body}</feed>'


def energy(found):
    return [(line.split(",")[1][11:], float(line.split(",")[2])) for line in found]


def test_green_button_xml():
    quarters = ["04:00Z", "04:15Z", "04:30Z", "04:45Z"]
    assert energy(answered(METER, feed((1, 1, 0)), "A7")) == list(zip(quarters, [1, 2, 3, 4], strict=True))
    both = answered(METER, feed((1, 1, -3), (2, 1, 3), (2, 19, 0)), "A7", "leave-out")
    assert energy(both) == list(zip(quarters, [3, 6, 9, 12], strict=True))
    assert "more than an hour" in str(refusal(METER, feed((1, 1, 0), seconds=86_400)))
    assert "cut off" in str(refusal(METER, feed((1, 1, 0))[:-40]))


def readings(name, *rows):
    return f"account,{name},time,kwh\n" + "".join(
        f"A7,{key},2025-06-10 00:{minute},{kwh}\n" for key, minute, kwh in rows
    )


def test_two_meters_on_one_account_add_up():
    rows = [("M1", "00", 0.25), ("M1", "15", 1), ("M1", "30", 1), ("M2", "00", 0.75), ("M2", "15", 1), ("M2", "30", 2)]
    assert energy(lines(METER, readings("Meter No", *rows, rows[0]))) == [("04:00Z", 1), ("04:15Z", 2), ("04:30Z", 3)]
    [problem] = refusal(METER, readings("Meter", *rows[:4], rows[5])).problems
    assert (problem.kind, problem.row) == (ProblemKind.GAP, 3)
    assert "only the meter M1" in questions(METER, readings("Meter", *rows[:5]))[0].text


def test_a_meter_that_is_exchanged():
    assert lines(METER, readings("Meter", ("M1", "00", 1), ("M2", "15", 2))) == expected(2, 15)


def test_meters_in_two_files_may_be_one():
    files = {f"{n}.csv": green_button("USAGE,UNITS", "kWh", f"Account Number,A7\nMeter,M{n}\n") for n in (1, 2)}
    assert answered(METER, files, "same") == expected(8, 15)
    assert answered(METER, files, "add")[1].endswith(",4")


def test_energy_that_was_received_is_no_use():
    text = readings("Direction", ("Delivered", "00", 1), ("Received", "00", 9), ("Delivered", "15", 2))
    assert answered(METER, text, "leave-out") == expected(2, 15)


@pytest.mark.parametrize(
    "text",
    [
        readings("UOM", ("kW", "00", 4), ("kW", "15", 8)),
        readings("Units", ("Wh", "00", 1000), ("Wh", "15", 2000)),
        readings("Multiplier", (40, "00", 0.025), (40, "15", 0.05)),
        "account,time,kW\nA7,2025-06-10 00:00,4\nA7,2025-06-10 00:15,8\n",
        "Average demand in kW\naccount,time,kwh\nA7,2025-06-10 00:00,4\nA7,2025-06-10 00:15,8\n",
    ],
)
def test_readings_in_other_units(text):
    assert answered(METER, text, "convert") == expected(2, 15)


@pytest.mark.parametrize(
    "files",
    [
        {"p.xlsx": as_xlsx({"RT LBMP": [["time", "zone", "lbmp"], ["2025-06-10 00:00", "WEST", 5]]})},
        {"p.csv": "NYISO Real-Time Market\ntime,zone,lbmp\n2025-06-10 00:00,WEST,5\n"},
        {"copy of june_rtlbmp.csv": "time,zone,lbmp\n2025-06-10 00:00,WEST,5\n"},
    ],
)
def test_real_time_prices_saved_again(files):
    assert "real-time" in str(refusal("prices", files))
