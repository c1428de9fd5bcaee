import csv
import io
from datetime import UTC, datetime, timedelta

from openpyxl import load_workbook

from portal import clock

RATES = "/api/v1/utilities/riverton/rates/"


def test_files_keep_every_place_and_a_credits_sign(ppac, api):
    ppac.file_ppac("2025-06", "100000.00")
    as_csv = api.get("rates/", {"on": "2025-06-10"}, Accept="text/csv")
    (row,) = csv.DictReader(io.StringIO(as_csv.content.decode("utf-8-sig")))
    assert (row["value"], row["service_classes"], row["statement_title"]) == (
        "-0.010500",
        "1; 2",
        "PPAC Statement No. 1",
    )
    as_xlsx = api.get("rates/", {"on": "2025-06-10", "format": "xlsx"})
    header, cells = load_workbook(io.BytesIO(as_xlsx.content)).active.values
    assert {name: cell or "" for name, cell in zip(header, cells, strict=True)} == row
    assert as_xlsx["Content-Disposition"] == 'attachment; filename="riverton-rates.xlsx"'
    for address in ("statements/", "changes/"):
        assert len(api.get(address, {"format": "csv"}).content.splitlines()) == 2


def test_a_file_is_whole_unless_pages_are_asked_for(two_months, api, monkeypatch):
    monkeypatch.setattr("filings.api.base.PAGE_SIZE", 1)
    asked = {"from": "2025-06-01", "format": "csv"}
    assert len(api.values(from_="2025-06-01")) == 1
    assert len(api.get("rates/", asked).content.splitlines()) == 3
    paged = api.get("rates/", asked | {"page_size": 1})
    assert len(paged.content.splitlines()) == 2
    assert b"0.021000" in api.get(paged["Link"].partition(">")[0][1:]).content


def test_an_etag_holds_until_the_answer_changes(correct_july, api):
    asked = [{"on": "2025-07-20", "format": name} for name in ("json", "csv", "xlsx")]
    held = [(query, {"If-None-Match": api.get("rates/", query)["ETag"]}) for query in asked]
    assert len({headers["If-None-Match"] for _, headers in held}) == 3
    assert [api.get("rates/", query, **headers).status_code for query, headers in held] == [304] * 3
    correct_july()
    assert [api.get("rates/", query, **headers).status_code for query, headers in held] == [200] * 3


def test_every_error_is_a_problem(api, token_client):
    answers = [
        (404, api.client.get("/api/v1/nothing/")),
        (404, api.client.post("/api/v2/")),
        (404, api.get("statements/7/")),
        (404, api.get(f"statements/{10**30}/pdf/")),
        (405, api.client.post(RATES)),
        (405, api.client.delete(RATES)),
        (405, api.client.post("/api/v1/schema/")),
        (405, api.client.post("/api/v1/docs/")),
        (406, api.get("rates/", Accept="application/xml")),
        (400, api.get("rates/", {"on": "soon", "format": "csv"})),
        (403, token_client("upload").get(RATES)),
    ]
    assert [(answer.status_code, answer["Content-Type"], answer.json()["status"]) for _, answer in answers] == [
        (status, "application/problem+json", status) for status, _ in answers
    ]
    assert answers[4][1]["Allow"] == "GET, HEAD"


def test_a_runaway_token_is_told_when_to_come_back(api, token_client, settings):
    settings.API_READS_A_MINUTE = 2
    moment = datetime.now(UTC).replace(second=45)
    with clock.set_to(moment):
        answers = [api.get("rates/") for _ in range(3)]
        assert token_client().get(RATES).status_code == 200
    assert [answer.status_code for answer in answers] == [200, 200, 429]
    assert (answers[2]["Retry-After"], answers[2]["Content-Type"]) == ("15", "application/problem+json")
    with clock.set_to(moment + timedelta(seconds=15)):
        assert api.get("rates/").status_code == 200
