from dataclasses import replace
from decimal import Decimal

import pytest

from calculations import mechanisms
from calculations.engine.months import Month
from calculations.inputs.selectors import held_slices, load_tables
from calculations.inputs.uploads import confirm_upload
from filings.billcheck.services import check_again, offer_recoveries
from portal.jobs import run_pending
from portal.refusal import Refusal
from tests.filings.billcheck.extracts import INTERIM, MPA, MPC, RDM, checked
from tests.filings.offices import file_decoupling, file_market_charges
from tests.filings.statements.test_two_dates import september as two_dates  # noqa: F401

APRIL = {"service_class": "1", "start": "2025-03-15", "end": "2025-04-14", "batch_date": "2025-04-15"}


def held(office, dataset, month):
    tables = load_tables(held_slices(office.utility, mechanisms.datasets()[dataset], [month]))
    return [list(row.values.values())[1:] for table in tables for row in table.rows]


def offer(office, check, dataset, month, **options):
    upload = offer_recoveries(check=check, actor=office.staff, dataset=dataset, month=Month.parse(month), **options)
    run_pending()
    upload.refresh_from_db()
    return upload


def confirm(office, upload):
    confirm_upload(upload=upload, actor=office.staff, revision=upload.revision)
    run_pending()


def test_mpc_recoveries_leave_out_the_clean_energy_part_and_keep_what_staff_entered(office):
    file_market_charges(office)
    office.upload("mpc_recoveries", "month,group,mpc_cost,mpc_recovered", "2025-04,general,777.00,1")
    by_period = {"service_class": "6", "schedule": "2017", "on_peak_kwh": "100", "off_peak_kwh": "400"}
    bills = [
        ({"account": "a", "kwh": "1000"}, "100.80", "-1.00"),
        ({"account": "overbilled", "kwh": "2000"}, "250.00", "-2.00"),
        ({"account": "c", "kwh": "500", **by_period}, "60.20", "-0.50"),
        ({"account": "may", "kwh": "1000", "batch_date": "2025-05-02"}, "100.80", "-1.00"),
    ]
    rows = [
        {**APRIL, **bill, "line": line, "amount": amount}
        for bill, *amounts in bills
        for line, amount in zip((MPC, MPA), amounts, strict=True)
    ]

    upload = offer(office, checked(office, rows), "mpc_recoveries", "2025-04")
    assert held(office, "mpc_recoveries", "2025-04") == [["general", Decimal(777), Decimal(1), None, None]]
    confirm(office, upload)

    # The bill of May 2 pays April's rates. 0.00040 a kWh is REC/ZEC/ACP: 1.60 of 451.60, and 0.20 of 60.20.
    assert held(office, "mpc_recoveries", "2025-04") == [
        ["general", Decimal(777), Decimal("450.00"), None, Decimal("-4.00")],
        ["tou", None, Decimal("60.00"), None, Decimal("-0.50")],
    ]
    assert held(office, "mpc_recoveries", "2025-05") == []


def test_a_group_is_known_before_any_mpa_is_filed(office):
    file_market_charges(office, only=["mpc", "clean-energy"])
    bill = {
        **APRIL,
        "service_class": "6",
        "schedule": "2017",
        "kwh": "500",
        "on_peak_kwh": "100",
        "off_peak_kwh": "400",
    }

    check = checked(office, [{"account": "c", **bill, "line": MPC, "amount": "60.20"}])

    assert [(total["column"], total["group"], total["amount"]) for total in check.recoveries] == [
        ("mpc_recovered", "tou", "60.00")
    ]


def test_rdm_billed_adds_both_rates_by_oasc_and_names_what_no_class_can_take(office):
    file_decoupling(office)
    bill = {"start": "2025-11-01", "end": "2025-11-30", "billing_month": "2025-12", "kwh": "1000", "kw": "10"}
    lines = [("1", "", RDM, "1.00"), ("1", "", INTERIM, "2.00"), ("2", "", RDM, "-5.00"), ("11", "2", RDM, "-5.00")]
    lines += [("5", "", RDM, "1.25"), ("5", "", INTERIM, "0.00"), ("11", "", RDM, "2.00")]
    columns = ("service_class", "oasc", "line", "amount")
    check = checked(office, [{"account": "a", **bill, **dict(zip(columns, cells, strict=True))} for cells in lines])

    assert [(total["lines"], total["amount"]) for total in check.recoveries if not total["group"]] == [(2, "3.25")]
    with pytest.raises(Refusal, match="left out"):
        offer(office, check, "rdm_billed", "2025-12")
    with pytest.raises(Refusal, match="no RDM amounts billed for November 2025"):
        offer(office, check, "rdm_billed", "2025-11")
    confirm(office, offer(office, check, "rdm_billed", "2025-12", accept_left_out=True))

    assert held(office, "rdm_billed", "2025-12") == [["demand", Decimal(-10)], ["homes", Decimal(3)]]


def test_whoever_uploaded_the_extract_is_an_author_of_its_totals(office):
    file_market_charges(office)
    rows = [{**APRIL, "account": "a", "kwh": "1000", "line": MPC, "amount": "100.80"}]
    again = check_again(check=checked(replace(office, staff=office.supervisor), rows), actor=office.staff)
    run_pending()
    again.refresh_from_db()
    confirm(office, offer(office, again, "mpc_recoveries", "2025-04"))
    assert set(office.utility.dataset_versions.latest("pk").authors.all()) == {office.staff, office.supervisor}


def test_a_batch_bill_under_a_statement_with_two_dates_counts_in_the_month_of_its_rate(office, request):
    request.getfixturevalue("two_dates")
    bill = {"service_class": "3A", "zone": "WEST", "voltage": "primary", "line": "Capacity tag rate"}
    bill |= {"start": "2025-07-30", "end": "2025-08-26", "capacity_tag_kw": "100", "kwh": "1"}
    rows = [("a", "2025-08-27", "900.00"), ("b", "2025-08-28", "1000.00")]

    check = checked(office, [bill | dict(zip(("account", "batch_date", "amount"), row, strict=True)) for row in rows])

    assert [(each["mechanism"], each["month"], each["service_class"], each["amount"]) for each in check.billed] == [
        ("supply", "2025-08", "3A", "900.00"),
        ("supply", "2025-09", "3A", "1000.00"),
    ]
