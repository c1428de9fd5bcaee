import csv
import io
import zipfile
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from pathlib import Path

import pytest

from calculations.engine.months import Month
from calculations.reading import ProblemKind, QuestionKind
from tests.calculations.reading.saving import as_xlsx, lines, notes, questions, read, refusal, tuples

DATA = Path(__file__).parents[3].parent / "shared" / "data"
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="../shared/data is absent, so no real file was read.")
NYISO = '"Time Stamp","Name","PTID","LBMP ($/MWHr)","Marginal Cost Losses ($/MWHr)","Marginal Cost Congestion ($/MWH"\n'
AUTUMN = ["11/05/2017 00:00", "11/05/2017 01:00", "11/05/2017 01:00", "11/05/2017 02:00"]
AUTUMN_UTC = [f"2017-11-05 0{hour}:00Z,WEST,{hour - 5}" for hour in (4, 5, 6, 7)]


def prices(times, zone="WEST"):
    return "".join(f"{time},{zone},61752,{price},0,0\n" for price, time in enumerate(times, -1))


def test_the_repeated_hour_is_daylight_time_first_in_each_zone():
    by_zone = lines("prices", NYISO + prices(AUTUMN) + prices(AUTUMN, "NORTH"))
    assert by_zone == AUTUMN_UTC + [line.replace("WEST", "NORTH") for line in AUTUMN_UTC]


def test_overlapping_files_count_once_if_they_agree():
    day = NYISO + prices(AUTUMN)
    assert lines("prices", {"a": day, "b": day}) == lines("prices", day + day) == AUTUMN_UTC
    [problem] = refusal("prices", {"a": day, "b": day.replace(",2,0", ",3,0")}).problems
    assert problem.found == "3 for zone WEST, time 2017-11-05T02:00-05:00, where a, row 5 has 2"


@pytest.mark.parametrize(
    "text",
    ["6/1/24 13:00", "2024/06/01 13:00:00", "6/1/2024 1:00 PM", "2024-06-01T17:00Z", "2024-06-01T22:30:00+05:30",
     "2024-06-01 13:00-0400", "2024-06-01T12:00:00-05:00", "2024-06-01 12:00 EST", "45444.54167"],
)  # fmt: skip
def test_times(text):
    assert lines("prices", f"time,zone,lbmp\n{text},N.Y.C.,-1.5") == ["2024-06-01 17:00Z,N.Y.C.,-1.5"]


def test_date_cells_and_a_date_beside_the_time():
    cell = (datetime.fromisoformat("2024-06-01 13:00"), "m/d/yy h:mm")
    expected = ["2024-06-01 17:00Z,WEST,2"]
    assert lines("prices", as_xlsx([["time", "zone", "lbmp"], [cell, "WEST", 2]])) == expected
    assert lines("prices", "Date,Time,Zone,LBMP\n6/1/2024,13:00,WEST,2\n") == expected


def test_the_short_day_is_whole_and_its_skipped_hour_is_refused():
    assert len(lines("prices", NYISO + prices(["03/12/2017 01:00", "03/12/2017 03:00"]))) == 2
    assert "never was" in str(refusal("prices", NYISO + prices(["03/12/2017 01:00", "03/12/2017 02:00"])))


def test_a_missing_hour():
    text = NYISO + prices(["06/01/2017 00:00", "06/01/2017 01:00", "06/01/2017 03:00"])
    [problem] = refusal("prices", text).problems
    assert (problem.kind, problem.row) == (ProblemKind.GAP, 4)
    assert "WEST from 2017-06-01T02:00-04:00" in problem.found
    assert "2017-06-01T02:00-04:00" in notes("prices", text, partial=True)


def test_the_repeated_hour_lost_to_remove_duplicates():
    [problem] = refusal("prices", NYISO + prices(dict.fromkeys(AUTUMN))).problems
    assert "2017-11-05T01:00-05:00" in problem.found
    assert "duplicates" in problem.right


def test_the_wrong_month():
    [problem] = refusal("prices", NYISO + prices(AUTUMN), months=[Month(2017, 12)]).problems
    assert (problem.kind, problem.found) == (ProblemKind.WRONG_MONTH, "rows for 2017-11 only")


@pytest.mark.parametrize(
    ("dataset", "files", "report"),
    [
        ("prices", NYISO + prices(["06/01/2017 00:05"]), "real-time prices"),
        ("prices", {"20170601rtlbmp_zone.csv": NYISO + prices(["06/01/2017 00:00"])}, "real-time prices"),
        ("load_shapes", NYISO + prices(AUTUMN), "zonal prices"),
        ("load_shapes", "Time Stamp,Time Zone,Name,PTID,Load\n06/01/2017 00:00,EDT,WEST,1,5\n", "five-minute load"),
    ],
)
def test_the_wrong_report(dataset, files, report):
    [problem] = refusal(dataset, files).problems
    assert problem.kind == ProblemKind.WRONG_REPORT
    assert report in problem.found


def meter(text, interval, clock, name="site_9.csv"):
    asked = {question.kind: question for question in questions("meter_intervals", {name: text})}
    given = {QuestionKind.ACCOUNT: "00417", QuestionKind.INTERVAL: interval, QuestionKind.CLOCK: clock}
    assert asked.keys() == given.keys()
    assert not any(question.suggestion for question in asked.values())
    return lines("meter_intervals", {name: text}, answers={asked[kind].id: given[kind] for kind in given})


@pytest.mark.parametrize(
    ("interval", "clock", "first"),
    [
        ("beginning", "local", "04:15"),
        ("ending", "local", "04:00"),
        ("beginning", "standard", "05:15"),
        ("ending", "standard", "05:00"),
    ],
)
def test_a_meter_file_is_asked_about(interval, clock, first):
    text = "HE (EST),kWH\n2017-05-01 00:15:00,1.5\n2017-05-01 00:30:00,2.5\n"
    assert meter(text, interval, clock)[0] == f"00417,2017-05-01 {first}Z,1.5"


@pytest.mark.parametrize(
    ("day", "hours", "first"),
    [("2017-11-05", "1123", 4), ("2017-11-05", "1223", 4), ("2017-03-12", "1345", 5), ("2017-03-12", "1245", 5)],
)
def test_hour_ending_times_as_the_clocks_change(day, hours, first):
    text = "Hour ending,kWh\n" + "".join(f"{day} 0{hour}:00,{kwh}\n" for kwh, hour in enumerate(hours))
    assert meter(text, "ending", "local") == [f"00417,{day} 0{first + kwh}:00Z,{kwh}" for kwh in range(4)]


def test_an_account_is_not_remembered_for_a_name_that_any_meter_might_have():
    one, other = (questions("meter_intervals", {"export.csv": f"time,kwh\n2017-05-01 00:00,{n}"}) for n in (1, 2))
    assert one[0].id != other[0].id


@needs_data
@pytest.mark.parametrize(("month", "hours"), [("20171101", 721), ("20200301", 743), ("20190501", 744)])
@pytest.mark.parametrize(("dataset", "report"), [("prices", "damlbmp_zone"), ("load_shapes", "palIntegrated")])
def test_real_monthly_archives(dataset, report, month, hours):
    path = DATA / "nyiso" / f"{month}{report}_csv.zip"
    archive = zipfile.ZipFile(path)
    rows = [
        row for name in sorted(archive.namelist()) for row in csv.DictReader(io.StringIO(archive.read(name).decode()))
    ]
    published = [Decimal(row.get("Integrated Load") or row["LBMP ($/MWHr)"]) for row in rows if row["Name"] == "NORTH"]
    north = sorted(
        (time, value) for time, zone, value in tuples(read(dataset, path.read_bytes()).table) if zone == "NORTH"
    )
    assert [value for _, value in north] == published
    assert north[-1][0] - north[0][0] == timedelta(hours=hours - 1)


@needs_data
def test_real_oasis_exports():
    names = ("oasis-nyc-2015-2017.csv", "oasis-nyc-2024-resaved.csv", "20171101damlbmp_zone_csv.zip")
    rows = tuples(read("prices", {name: (DATA / "nyiso" / name).read_bytes() for name in names}).table)
    assert len(rows) == 17_544 + 2_208 + 15 * 721 - (12 * 24 + 1)
    assert (datetime(2024, 6, 1, 4, tzinfo=UTC), "N.Y.C.", Decimal("22.21")) in rows


@needs_data
def test_real_wrong_reports_and_meters():
    for dataset, name, report in (
        ("load_shapes", "20171122pal", "five-minute"),
        ("prices", "realtime-prices", "real-time"),
    ):
        assert report in str(refusal(dataset, (DATA / "nyiso" / f"wrong-report-{name}.csv").read_bytes()))
    readings = meter((DATA / "meters" / "site_1.csv").read_bytes(), "beginning", "local")
    assert (len(readings), readings[1]) == (4896, "00417,2017-05-01 04:15Z,1490.4")
