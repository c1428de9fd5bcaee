import csv
import io
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext

from filings.billcheck.checking.causes import Cause
from filings.billcheck.models import BillCheck
from filings.billcheck.running import run_check
from filings.billcheck.sample import sample_extract
from filings.billcheck.services import start_check
from filings.billing.selectors import line_mechanisms
from portal import clock
from portal.audit.models import AuditEntry
from portal.jobs import run_pending
from portal.refusal import Refusal
from tests.filings.billcheck.extracts import MPA, PPAC, checked, file_of, file_winter_month, findings
from tests.filings.offices import file_decoupling, file_market_charges, file_winter_ppac
from tests.filings.releases.desk import Desk, july

LIST = "/u/riverton/bill-check/"
BILL = {"service_class": "2", "start": "2024-12-10", "end": "2025-01-09", "issued": "2025-01-12", "kwh": "1000"}


def rows(*amounts, account="00417", line=PPAC):
    return [{"account": f"{account}{n}", **BILL, "line": line, "amount": amount} for n, amount in enumerate(amounts)]


def send(client, lines):
    return client.post(LIST, {"files": SimpleUploadedFile(*file_of(lines))}, follow=True)


def downloaded(client, address):
    return list(csv.DictReader(io.StringIO(client.get(address).getvalue().decode("utf-8-sig"))))


@pytest.fixture
def winter(office):
    file_winter_ppac(office)
    return office


def test_an_upload_leads_to_its_report_and_downloads(winter, sign_in, auditor):
    page = send(sign_in(winter.staff), rows("10.00", "-10.00", "100.00", account="=<b>"))

    address, reader = page.request["PATH_INFO"], sign_in(auditor)
    assert all(text in page.text for text in ("Flipped sign", "$90.00", "$20.00", "=&lt;b&gt;1"))
    assert [(row["account"], row["billed"], row["should_be"]) for row in downloaded(reader, f"{address}findings/")] == [
        ("'=<b>1", "-10.00", "10.00"),
        ("'=<b>2", "100.00", "10.00"),
    ]
    assert [row["finding"] for row in downloaded(reader, f"{address}findings/?only=sign")] == ["Flipped sign"]
    assert reader.get(f"{address}findings/?only=other").status_code == 404
    assert reader.get(f"{LIST}template/").getvalue().startswith(b"account,service_class,start,end,line,amount,kwh")
    assert [(row["account"], row["action"], row["amount"]) for row in downloaded(reader, f"{address}refunds/")] == [
        ("'=<b>1", "rebill", "20.00"),
        ("'=<b>2", "refund", "-90.00"),
    ]
    assert "Check these bills" not in reader.get(LIST).text
    entries = AuditEntry.objects.filter(action__startswith="billcheck").order_by("pk")
    assert [entry.action for entry in entries] == ["billcheck.started", "billcheck.finished"]
    assert not any("<b>" in f"{entry.summary} {entry.details}" for entry in entries)


def test_a_code_of_the_billing_system_is_asked_about_once(winter, sign_in):
    client = sign_in(winter.staff)
    asked = send(client, rows("10.00", line="X17"))
    [field] = asked.context["form"].fields

    answered = client.post(asked.request["PATH_INFO"], {field: PPAC}, follow=True)

    assert "Every line matches" in answered.text
    assert "Flipped sign" in send(client, rows("-10.00", line="X17")).text
    again = client.post(f"{asked.request['PATH_INFO']}again/", {"ask_again": ""}, follow=True)
    assert list(again.context["form"].fields) == [field]


def test_an_unreadable_extract_says_where_and_checks_nothing(winter, sign_in):
    page = send(sign_in(winter.staff), rows("10.00", "ten"))

    assert "bills.csv, row 3, column amount" in page.text and "Send a mended extract" in page.text
    assert BillCheck.objects.get().findings is None


def test_a_check_stays_as_it_was_when_rates_are_filed_later(winter, sign_in):
    with clock.set_to(date(2025, 1, 2)):
        check = checked(winter, [row | {"issued": "2025-02-03"} for row in rows("20.00")])
    file_winter_month(winter, "2025-02", 360_000, 80_000)
    client = sign_in(winter.staff)

    old = client.get(f"{LIST}{check.pk}/").text

    assert "No published rate" in old and "changed since this check" in old
    assert "Every line matches" in client.post(f"{LIST}{check.pk}/again/", follow=True).text


def test_a_corrected_release_outdates_a_check_and_the_next_days_release_does_not(utility, staff, supervisor, sign_in):
    desk = Desk(utility, staff, supervisor)
    desk.set_up()
    desk.file_supply()
    with clock.set_to(july(2)):
        desk.prices(july(1), july(2))
        desk.loads(july(1), july(2), lambda at: 1)
        desk.sign()
    bill = {"account": "a", "service_class": "3A", "start": july(1), "end": july(2), "zone": "WEST", "kwh": "1000"}
    (name,) = (line for line, billing in line_mechanisms(utility).items() if billing == {"escost"})
    with clock.set_to(july(3)):
        check = checked(desk, [bill | {"voltage": "primary", "line": name, "amount": "18.00"}])
    with clock.set_to(july(4)):
        desk.prices(july(3))
    client = sign_in(staff)
    assert "Every line matches" in client.get(f"{LIST}{check.pk}/").text

    with clock.set_to(july(5)):
        desk.prices(july(2), lbmp=lambda at: 40)
        desk.sign(reason="NYISO corrected its prices")

    page = client.get(f"{LIST}{check.pk}/").text
    assert "Every line matches" not in page and "changed since this check" in page
    assert "Out of date" in client.get(LIST).text
    assert "$28.00" in client.post(f"{LIST}{check.pk}/again/", follow=True).text


def test_a_job_delivered_twice_takes_effect_once(winter):
    check, steps = start_check(utility=winter.utility, actor=winter.staff, files=[file_of(rows("1.00"))]), []

    for _ in range(2):
        run_check(check_id=check.pk, job_id=check.job_id, progress=lambda fraction, text: steps.append(fraction))

    assert AuditEntry.objects.filter(action="billcheck.finished").count() == 1
    assert len(steps) > 3 and steps == sorted(steps)


def test_only_preparers_check_and_only_against_published_rates(office, auditor, sign_in):
    for actor, cause in ((auditor, "needs the role"), (office.staff, "No rates have been published")):
        with pytest.raises(Refusal, match=cause):
            start_check(utility=office.utility, actor=actor, files=[file_of(rows("1.00"))])
    assert "No rates have been published yet" in sign_in(office.staff).get(LIST).text


def test_the_totals_go_to_the_usual_preview(office, sign_in):
    file_market_charges(office)
    april = {"start": "2025-03-15", "end": "2025-04-14", "batch_date": "2025-04-15", "issued": "", "service_class": "1"}
    lines = [row | april for row in [*rows("100.80", line="Market Price Charge"), *rows("-1.00", line=MPA)]]
    office.utility.is_sample = True
    office.utility.save()
    client = sign_in(office.staff)
    page = send(client, lines)

    chosen = {"dataset": "mpc_recoveries", "month": "2025-04"}
    preview = client.post(f"{page.request['PATH_INFO']}recoveries/", chosen, follow=True)

    assert "$100.40" in page.text and "sample extract" not in page.text
    assert "Confirm and save" in preview.text and "100.40" in preview.text


def test_queries_do_not_grow_with_checks_or_findings(winter, sign_in):
    client = sign_in(winter.staff)

    def queries(check):
        with CaptureQueriesContext(connection) as captured:
            assert {client.get(address).status_code for address in (LIST, f"{LIST}{check.pk}/")} == {200}
        return len(captured)

    few = checked(winter, rows("1.00"))
    queries(few)
    before = queries(few)
    many = [checked(winter, rows(*(f"{n}.00" for n in range(-10, size)))) for size in (20, 110)][-1]

    assert queries(many) == before


def add_february(office):
    file_winter_ppac(office)
    file_winter_month(office, "2025-02", 360_000, 80_000)


@pytest.mark.parametrize(
    ("file_rates", "today", "kinds"),
    [
        (add_february, date(2025, 3, 5), {Cause.STALE, Cause.EXCLUDED, Cause.TIER}),
        (file_decoupling, date(2026, 1, 5), {Cause.EXCLUDED, Cause.WRONG_CLASS}),
    ],
)
def test_the_sample_is_one_click_away_and_its_planted_errors_are_found(office, sign_in, file_rates, today, kinds):
    file_rates(office)
    assert sign_in(office.staff).get(f"{LIST}sample/").status_code == 404
    office.utility.is_sample = True
    office.utility.save()

    with clock.set_to(today):
        planted = sample_extract(office.utility).planted
        sign_in(office.staff).post(LIST, {"sample": ""})

    bills = {(row["account"], row["finding"]) for row in findings(BillCheck.objects.get())}
    assert set(planted) == {Cause.SIGN, Cause.DECIMAL, *kinds}
    assert sorted(cause for _, cause in bills) == sorted(planted.elements())


def test_a_worker_makes_the_file_of_findings(winter, sign_in):
    browser = sign_in(winter.staff)
    address = send(browser, rows("10.00", "-10.00", "100.00")).request["PATH_INFO"]

    as_chromium = {"Accept": "text/html", "User-Agent": "Mozilla/5.0"}
    waiting = browser.get(f"{address}findings/?only=sign", headers=as_chromium, follow=True)
    assert waiting.context["job"].is_open
    run_pending()

    ready = browser.get(waiting.request["PATH_INFO"]).context["address"]
    assert [(row["account"], row["billed"]) for row in downloaded(browser, ready)] == [("004171", "-10.00")]
