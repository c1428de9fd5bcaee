import io
from datetime import date

import pytest
from openpyxl import load_workbook

from filings.exports.columns import CONTENTS, DATE_FORMATS, written
from filings.exports.services import save_layout, set_codes
from portal import clock
from portal.refusal import Refusal
from tests.filings import offices

BASE, SUPPLEMENTAL = "ppac/base_ppac", "ppac/supplemental_ppac"


@pytest.fixture
def fetch(token_client):
    client = token_client()

    def get(layout, query, **headers):
        return client.get(f"/api/v1/utilities/riverton/exports/{layout.pk}/?{query}", headers=headers)

    return get


def lines(response):
    assert response.status_code == 200, response.content
    return response.getvalue().decode().split("\r\n")[:-1]


def refusal(response):
    assert (response.status_code, response["Content-Type"]) == (409, "application/problem+json")
    return response.json()["detail"]


def test_each_date_format():
    assert " ".join(written(date(2024, 3, 5), name) for name in DATE_FORMATS) == (
        "2024-03-05 2024/03/05 20240305 03/05/2024 3/5/2024 03/05/24 03-05-2024 03052024 030524 05/03/2024 "
        "05-MAR-2024 2024065"
    )


def test_the_file_has_the_layouts_columns_dates_and_codes(ppac, make_layout, fetch, token_client):
    ppac.file_ppac("2025-06", "100000.00")
    ppac.file_ppac("2025-07")
    columns = [{"content": "text", "text": "A|1"}, *({"content": each} for each in ("day_after", "value", "code"))]
    columns.append({"content": "effective_from"})
    options = {"columns": columns, "date_format": "YYYYMMDD", "file_type": "bars", "headings": False}
    layout = make_layout(codes={"ppac/ppac": "007"}, **options)
    response = fetch(layout, "from=2025-06-15", Accept="text/plain")
    assert lines(response) == ['"A|1"|20250701|-0.010500|007|20250601', '"A|1"|20250801|0.010500|007|20250701']
    assert response["Content-Disposition"] == 'attachment; filename="cis-2025-06-15.txt"'
    assert len(lines(fetch(layout, "from=2025-06-15&known_at=2025-06-01T00:00:00Z"))) == 1
    with clock.set_to(date(2025, 7, 4)):
        (listed,) = token_client().get("/api/v1/utilities/riverton/exports/").json()["results"]
        assert lines(token_client().get(listed["url"])) == ['"A|1"|20250801|0.010500|007|20250701']
    for query, field in (("format=csv", "format"), ("date=2025-06-01", "date"), ("on=soon", "on")):
        assert [fault["field"] for fault in fetch(layout, query).json()["errors"]] == [field]

    undated = make_layout("code value", {"ppac/ppac": "007"}, name="Undated")
    assert "new rate from 2025-07-01" in refusal(fetch(undated, "from=2025-06-15"))
    assert lines(fetch(undated, "on=2025-06-15")) == ["code,value", "007,-0.010500"]


def test_a_rate_with_no_code_or_a_shared_one_is_named(office, administrator, make_layout, fetch):
    offices.file_winter_ppac(office)
    layout = make_layout(codes={BASE: "PP"})
    assert SUPPLEMENTAL in (detail := refusal(fetch(layout, "on=2025-01-15"))) and BASE not in detail
    set_codes(layout=layout, actor=administrator, codes={SUPPLEMENTAL: "PP"})
    assert "The code PP stands for both" in refusal(fetch(layout, "on=2025-01-15"))
    set_codes(layout=layout, actor=administrator, codes={SUPPLEMENTAL: None})
    assert lines(fetch(layout, "on=2025-01-15"))[1:] == ["PP,0.010000,01/01/2025,01/31/2025"]
    set_codes(layout=layout, actor=administrator, codes={BASE: ""})
    assert BASE in refusal(fetch(layout, "on=2025-01-15"))


def test_rows_by_class_keep_the_tier_to_its_class(office, make_layout, fetch):
    offices.file_winter_ppac(office)
    codes = {f"{SUPPLEMENTAL}@1": "RES", f"{BASE}@1": "RES", f"{BASE}@2": "GEN"}
    layout = make_layout("service_class code above_kwh up_to_kwh value", codes, by_class=True)
    assert lines(fetch(layout, "on=2025-01-15"))[1:] == [
        "1,RES,1500,,0.050000",
        "1,RES,,1500,0.010000",
        "2,GEN,,,0.010000",
    ]
    assert lines(fetch(layout, "on=2025-01-15&service_class=2"))[1:] == ["2,GEN,,,0.010000"]
    shared = {f"{SUPPLEMENTAL}@1": "SUP", f"{BASE}@1": "PP", f"{BASE}@2": "PP"}
    layout = make_layout("code value", shared, by_class=True, name="Shared")
    assert lines(fetch(layout, "on=2025-01-15"))[1:] == ["SUP,0.050000", "PP,0.010000"]


def test_a_missing_rate_stops_the_file_unless_that_is_allowed(ppac, make_layout, fetch):
    ppac.file_ppac("2025-06")
    layout, days = make_layout(codes={"ppac/ppac": "PP"}), "from=2025-06-01&to=2025-07-02"
    assert "has no rate from 2025-07-01 to 2025-07-02" in refusal(fetch(layout, days))
    allowed = fetch(layout, f"{days}&allow_missing=true")
    assert (len(lines(allowed)), allowed["Rateleaf-Missing"]) == (2, "ppac")


def test_a_workbook_holds_text_and_its_etag_follows_its_rows(ppac, administrator, make_layout, fetch):
    ppac.file_ppac("2025-06")
    layout = make_layout(" ".join(CONTENTS), {"ppac/ppac": "007"}, file_type="xlsx")
    response = fetch(layout, "on=2025-06-01")
    row = dict(zip(*load_workbook(io.BytesIO(response.getvalue())).active.values, strict=True))
    shown = ("code", "value", "service_class", "statement", "full_service")
    assert [row[name] for name in shown] == ["007", "0.010500", "1; 2", "PPAC Statement No. 1", "N"]
    held = {"If-None-Match": response["ETag"]}
    assert fetch(layout, "on=2025-06-01", **held).status_code == 304
    set_codes(layout=layout, actor=administrator, codes={"ppac/ppac": "008"})
    assert fetch(layout, "on=2025-06-01", **held).status_code == 200


def test_a_layout_that_could_mislead_is_refused(ppac, administrator, make_layout):
    ppac.file_ppac("2025-06")
    layout, sound = make_layout(), [{"content": "code"}, {"content": "value"}]
    wrong = {
        "must hold the rate code": {"columns": sound[1:]},
        "cannot begin with =": {"columns": [*sound, {"content": "text", "text": "=1+1"}]},
        "fixed text too": {"columns": [*sound, {"content": "unit", "text": "x"}]},
        "already a layout": {"name": "cis"},
        "always has a row of headings": {"file_type": "xlsx", "headings": False},
    }
    for cause, options in wrong.items():
        with pytest.raises(Refusal, match=cause):
            make_layout(**{"name": "Other", **options})
    for cause, codes in {
        "formula": {"ppac/ppac": "@A"},
        "one line": {"ppac/ppac": "A\nB"},
        "no rate": {"x": "A"},
    }.items():
        with pytest.raises(Refusal, match=cause):
            set_codes(layout=layout, actor=administrator, codes=codes)
    with pytest.raises(Refusal, match="role"):
        set_codes(layout=layout, actor=ppac.supervisor, codes={"ppac/ppac": "A"})
    with pytest.raises(Refusal, match="role"):
        save_layout(utility=ppac.utility, actor=ppac.staff, name="Mine", columns=sound, date_format="YYYYMMDD")
    assert [each.codes for each in ppac.utility.export_layouts.all()] == [{}]
