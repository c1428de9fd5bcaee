import csv
import io
import subprocess
from datetime import date

import pytest
from beancount import loader
from django.db import IntegrityError, transaction

from calculations.engine.months import Month
from filings.accounts import files, services, verification
from filings.accounts.closes import CLOSES
from filings.accounts.models import BookRow, Close, CloseDecision, JournalLine
from filings.accounts.selectors import latest_balances
from filings.accounts.voucher import render_voucher
from filings.calendar.entries import Calendar
from portal import clock
from portal.append_only import guards_lifted
from portal.refusal import Refusal

JANUARY = ("2025-01", "1000.00", "100500.00", "99750.00", "0.00", "0.00", "1750.00")
FEBRUARY = ("2025-02", "1750.00", "100500.00", "99750.00", "0.00", "0.00", "2500.00")


def test_an_account_goes_as_far_as_its_data_and_names_what_is_lacking(village, django_assert_num_queries):
    assert village.rows() == [
        JANUARY,
        FEBRUARY,
        ("2025-03", "2500.00", "100500.00", "99750.00", "0.00", "0.00", "3250.00"),
    ]
    assert village.book.lacking.startswith("PPAC billed has no rows for 2025-04")
    with django_assert_num_queries(1):
        assert [(each.balance, each.last_month) for each in latest_balances(village.utility)] == [
            ("3250.00", Month(2025, 3))
        ]
    village.bill("2025-04", "100000")
    assert (village.book.balance, village.book.lacking) == ("3750.00", "")
    with pytest.raises(Refusal, match="already open, from January 2025"):
        village.open("2025-02", {"": "0"})


def test_a_second_person_closes_months_in_order(village):
    with pytest.raises(Refusal, match=r"has \$1,700.00 where this account has \$1,750.00, a difference of -\$50.00"):
        village.prepare("2025-01", "1700")
    close = village.prepare("2025-01", "1700", explanation="A late bill.")
    with pytest.raises(Refusal, match="waits for a second person"):
        village.prepare("2025-02", "2500")
    with pytest.raises(Refusal, match="role of supervisor"):
        CLOSES.decide(close, actor=village.staff, approve=True)
    assert CLOSES.obstacle(close, village.staff)
    CLOSES.decide(close, actor=village.supervisor, approve=True)
    for month, refusal in (("2025-01", "never changes"), ("2025-03", "February 2025 is still open")):
        with pytest.raises(Refusal, match=refusal):
            village.prepare(month, "0")
    assert village.prepare("2025-02", "1750", entry_in_ledger=False).difference == ""
    with pytest.raises(IntegrityError), transaction.atomic():
        Close.objects.update(ledger_balance="0")


def test_a_month_whose_figures_changed_is_not_closed(village):
    close = village.prepare("2025-01", "1750")
    village.bill("2025-01", "99000")
    with pytest.raises(Refusal, match="being worked out again"):
        CLOSES.decide(close, actor=village.supervisor, approve=True)
    assert village.book.balance == "4000.00"
    with pytest.raises(Refusal, match="changed since it was prepared"):
        CLOSES.decide(close, actor=village.supervisor, approve=True)
    CLOSES.decide(close, actor=village.supervisor, approve=False)
    assert village.close("2025-01", "2500").decision.entry == "RL-0001"


def test_a_restatement_posts_once_to_the_first_open_month(village):
    village.close("2025-01", "1750")
    village.close("2025-02", "2500")
    village.bill("2025-01", "99700")
    village.office.upload_power_costs("2025-01", "299000.00")  # February's bills pass it on
    march = ("2025-03", "2500.00", "100500.00", "99750.00", "-950.00", "0.00", "2300.00")
    assert village.rows() == [JANUARY, FEBRUARY, march]

    assert village.close("2025-03", "2300").postings[4:] == [
        ("555", "1000.00", "0.00", "Owed, restated for February 2025"),
        ("186", "0.00", "1000.00", "Owed, restated for February 2025"),
        ("186", "50.00", "0.00", "Billed, restated for January 2025"),
        ("440", "0.00", "50.00", "Billed, restated for January 2025"),
    ]
    village.bill("2025-01", "99690")
    assert village.book.waiting == [["2025-01", "billed", "10.00"]]
    village.bill("2025-04")
    assert village.rows()[2:] == [march, ("2025-04", "2300.00", "100500.00", "99750.00", "10.00", "0.00", "3060.00")]
    assert not list(verification.books())


def test_an_opening_balance_that_is_corrected_or_entered_again_is_an_adjustment(village):
    village.close("2025-01", "1750")
    header = "month,account,balance"
    village.office.upload("ppac__opening_balances", header, "2025-01,power_cost,900", "2025-03,power_cost,0")
    assert [(row[1], row[4], row[6]) for row in village.rows()] == [
        ("1000.00", "0.00", "1750.00"),
        ("1750.00", "-100.00", "2400.00"),
        ("2400.00", "-2400.00", "750.00"),
    ]
    village.office.upload("ppac__opening_balances", header, "2024-12,power_cost,0.001")
    assert (village.rows(), bool(village.book.lacking)) == ([JANUARY], True)


def test_a_first_close_fixes_the_months_before_it(village):
    assert [line.debit for line in village.close("2025-02", "2500").postings] == [
        "100500.00",
        "0.00",
        "99750.00",
        "0.00",
    ]
    village.bill("2025-01", "99700")
    assert village.rows()[:2] == [JANUARY, FEBRUARY]
    assert (village.book.balance, list(verification.books())) == ("3300.00", [])


def test_beancount_takes_the_exported_entries_and_reaches_the_balance(village):
    closed = [village.close("2025-01", "1750")]
    village.bill("2025-01", "-200")
    closed += [village.close("2025-02", "102450"), village.close("2025-03", "103200")]
    ledger = [f"2024-01-01 open Assets:N{number}" for number in (186, 555, 440)]
    for close in closed:
        lines = list(csv.DictReader(io.StringIO(files.journal_file(close)[1].decode())))
        ledger.append(f'{lines[0]["Date"]} * "{lines[0]["Entry"]}"')
        ledger += [f"  Assets:N{each['Account']} {each['Debit'] or '-' + each['Credit']} USD" for each in lines]

    def errors(balance):
        return loader.load_string("\n".join([*ledger, f"2025-04-01 balance Assets:N186 {balance} ~ 0 USD"]))[1]

    assert (errors("102200.00"), len(errors("102200.01"))) == ([], 1)  # without the opening $1,000


def test_the_layout_and_the_voucher(village):
    close = village.close("2025-01", "1750")

    def lay_out(*contents):
        columns = [{"content": content, "heading": content, "text": "=GJ"} for content in contents]
        chosen = {"file_type": "bars", "date_format": "MMDDYY", "headings": False, "columns": columns}
        services.set_journal_layout(utility=village.utility, actor=village.staff, **chosen)

    with pytest.raises(Refusal, match="debits from credits"):
        lay_out("account", "size")
    lay_out("text", "date", "account", "net", "side")
    name, content = files.journal_file(close)
    assert name == "journal-RL-0001-2025-01.txt"
    assert content.decode().splitlines()[:2] == ["'=GJ|013125|186|100500.00|D", "'=GJ|013125|555|-100500.00|C"]
    printed = subprocess.check_output(["pdftotext", "-layout", "-", "-"], input=render_voucher(close)).decode()
    words = " ".join(printed.split())
    assert "Total 200,250.00 200,250.00" in words
    assert "Closed by Sample Supervisor on May 10, 2025" in words


def test_closes_are_on_the_calendar(village):
    village.close("2025-02", "2500")
    entries = Calendar(village.utility, Month(2025, 4), Month(2025, 5), clock.today()).entries
    assert [(each.day, str(each.period), each.state) for each in entries if each.what == "close"] == [
        (date(2025, 4, 15), "2025-03", "overdue"),
        (date(2025, 5, 10), "2025-02", "closed"),
        (date(2025, 5, 15), "2025-04", "open"),
    ]


@pytest.mark.parametrize(
    ("model", "change", "finding"),
    [
        (Close, {"ledger_balance": "1.00"}, "not as it was prepared"),
        (CloseDecision, {"number": 7}, "decision on it is not the one"),
        (JournalLine, {"debit": "1.00"}, "entry is not the one that was approved"),
        (BookRow, {"amounts": ["0.00"] * 6}, "2025-01 is not shown as it was closed"),
    ],
)
def test_verify_finds_what_was_altered(village, model, change, finding):
    village.close("2025-01", "1750")
    with guards_lifted():
        model.objects.update(**change)
    assert finding in " ".join(verification.books())
