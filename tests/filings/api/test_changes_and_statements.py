import hashlib
from datetime import date

from portal import clock
from tests.filings.statements.test_orders import carry_out


def test_the_feed_gives_each_change_once_and_rebuilds_the_rates(correct_july, api):
    seen, cursor = [], "0"

    def catch_up():
        nonlocal cursor
        while (answer := api.json("changes/", cursor=cursor, page_size=1))["results"]:
            seen.extend(answer["results"])
            cursor = answer["cursor"]
        assert (answer["cursor"], answer["next"]) == (cursor, None)

    catch_up()
    correct_july()
    catch_up()
    assert [(row["change"], row["value"], row["effective_to"]) for row in seen] == [
        ("published", "0.010500", "2025-06-30"),
        ("published", "0.021000", "2025-07-31"),
        ("superseded", "0.021000", "2025-07-15"),
        ("published", "0.031500", "2025-07-31"),
    ]
    replaced = {row["replaces"] for row in seen}
    copy = [row["id"] for row in seen if row["id"] not in replaced and not row["void"]]
    assert copy == [rate["id"] for rate in api.json("rates/", from_="2025-01-01")["results"]]


def test_a_cursor_that_the_feed_never_gave_is_refused(api):
    assert list(api.faults("changes/", {"cursor": "999"})) == ["cursor"]


def test_only_filed_statements_are_served(two_months, api, django_assert_num_queries):
    with clock.set_to(date(2025, 7, 20)):
        two_months.upload_power_costs("2025-07")
        approved = two_months.approve(two_months.submit(two_months.calculate("ppac", "2025-08")))
        api.get("rates/")
        with django_assert_num_queries(4):  # The token, the statements, and all their orders and amendments.
            listed = api.json("statements/")["results"]
    assert [(each["number"], each["status"], each["filed_on"]) for each in listed] == [
        (1, "expired", "2025-05-25"),
        (2, "in effect", "2025-06-24"),
    ]
    assert [api.get(f"statements/{approved.pk}/{tail}").status_code for tail in ("", "pdf/")] == [404, 404]
    assert [each["number"] for each in api.json("statements/", period="2025-07", series="ppac")["results"]] == [2]
    second_page = api.json(api.json("statements/", page_size=1)["next"])
    assert ([each["number"] for each in second_page["results"]], second_page["next"]) == ([2], None)


def test_the_pdf_is_the_one_approved(ppac, api):
    filing = ppac.file_ppac("2025-06")
    statement = api.json(f"statements/{filing.pk}/")
    response = api.get(statement["pdf"], Accept="application/pdf")
    content = response.getvalue()
    assert (response["Content-Type"], content) == ("application/pdf", filing.statement.pdf.read())
    assert hashlib.sha256(content).hexdigest() == statement["pdf_sha256"]
    assert api.get(statement["pdf"], **{"If-None-Match": response["ETag"]}).status_code == 304


def test_an_order_that_suspends_a_correction_restores_what_it_corrected(correct_july, two_months, api):
    correction, bill = correct_july(), {"service_class": "1", "start": "2025-06-20", "end": "2025-07-19", "kwh": "1000"}
    cursor = api.json("changes/")["cursor"]
    carry_out(two_months, correction, "suspension", date(2025, 7, 18), day=date(2025, 7, 20))
    changes = api.json("changes/", cursor=cursor)["results"]
    assert [(row["change"], row["value"], row["effective_from"], row["effective_to"]) for row in changes] == [
        ("suspended", "0.031500", "2025-07-16", "2025-07-19"),
        ("restored", "0.021000", "2025-07-20", "2025-07-31"),
    ]
    asked = [
        {"issued": "2025-07-19"},
        {"issued": "2025-07-20"},
        {"issued": "2025-07-20", "known_at": "2025-07-17T12:00Z"},
    ]
    assert [api.json("quote/", **bill, **each)["total"] for each in asked] == ["31.50", "21.00", "31.50"]
    assert api.json(f"statements/{correction.pk}/")["status"] == "suspended"


def test_a_suspended_rate_is_missing_and_not_zero(ppac, api):
    carry_out(ppac, ppac.file_ppac("2025-07"), "suspension", date(2025, 6, 27), day=date(2025, 7, 1))
    answer = api.json("rates/", on="2025-07-10")
    assert (answer["results"], [gap["mechanism"] for gap in answer["missing"]]) == ([], ["ppac"])
    published, suspended = api.json("changes/")["results"]
    assert (suspended["replaces"], suspended["void"]) == (published["id"], True)
