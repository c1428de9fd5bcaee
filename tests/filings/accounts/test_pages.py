import html
import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from filings.accounts.models import Close

PAGE, API = "/u/riverton/accounts/ppac/power_cost/", "/api/v1/utilities/riverton/"


def test_every_cell_opens_into_its_steps_and_no_page_reads_the_data(village, auditor, sign_in, monkeypatch):
    village.close("2025-01", "1750")
    village.bill("2025-01", "99700")
    assert village.book.balance == "3300.00"
    monkeypatch.setattr("calculations.inputs.selectors.load_frame", None)
    client, waiting, pages = sign_in(auditor), ["/u/riverton/", "/u/riverton/accounts/"], {}
    while waiting:
        if (address := waiting.pop()) not in pages:
            response = client.get(address)
            assert response.status_code == 200, address
            pages[address] = "" if response.streaming else response.text
            links = re.findall(r'href="(/u/riverton/(?:accounts|closes)/[^"#]*)', pages[address])
            waiting += [html.unescape(link) for link in links if "2025-03" not in link]
    assert "Close February 2025" in pages["/u/riverton/"]
    assert "with changes to January 2025" in pages[PAGE]
    assert "January 2025, billed restated" in pages[f"{PAGE}2025-02/steps/?part=adjustment"]
    assert "99,750.00" in pages[f"{PAGE}2025-01/steps/?part=billed"]  # as it was closed
    assert any("power_costs.csv, row 2" in text for text in pages.values())
    exported = b"".join(client.get(f"{PAGE}export/")).decode().splitlines()
    assert exported[2] == "2025-02,,1750.00,100500.00,99750.00,50.00,0.00,2550.00,no,January 2025"


@pytest.mark.parametrize(
    ("report", "balance"),
    [
        ('Account,Name,Balance\n131,Cash,5\n186,Deferred power,"1,750.00"\n1860,Other,9', "1750.00"),
        ("Account,Debit,Credit\n131 Cash,5.00,\n186 Deferred power,,20.50", "-20.50"),
        ("Account,Balance\n131,5", None),
        ("\0\1", None),
    ],
)
def test_the_ledgers_balance_is_read_from_its_report(village, sign_in, report, balance):
    client, address = sign_in(village.staff), village.book.url("month", "2025-01")
    form = {"seen": client.get(address).context["form"]["seen"].value(), "entry_in_ledger": "after"}
    page = client.post(
        address, form | {"explanation": "Timing", "report": SimpleUploadedFile("tb.csv", report.encode())}
    )
    assert list(Close.objects.values_list("ledger_balance", flat=True)) == ([balance] if balance else []), page.text
    assert balance or "tb.csv is kept" in page.text


def test_figures_that_changed_under_the_form_are_shown_again(village, sign_in):
    client, address = sign_in(village.staff), village.book.url("month", "2025-01")
    form = {"seen": client.get(address).context["form"]["seen"].value(), "entry_in_ledger": "before"}
    village.bill("2025-01", "99700")
    assert "Working out the accounts" in client.get(address).text
    assert village.book.balance == "3300.00"
    page = client.post(address, form | {"ledger_balance": "1,000"})
    assert "have changed since you opened this page" in page.text
    form["seen"] = page.context["form"]["seen"].value()
    assert "Type dollars and cents" in client.post(address, form | {"ledger_balance": "1,00"}).text
    assert client.post(address, form | {"ledger_balance": "1,000"}).status_code == 302


def test_the_api(village, token_client):
    village.close("2025-01", "1750")
    client = token_client("accounts")
    first = client.get(f"{API}accounts/?page_size=1").json()
    assert first["results"] == [
        {"mechanism": "ppac", "account": "power_cost", "key": "", "month": "2025-01", "opening": "1000.00"}
        | {"owed": "100500.00", "billed": "99750.00", "adjustment": "0.00", "interest": "0.00", "closing": "1750.00"}
        | {"closed": True}
    ]
    village.bill("2025-02", "0")
    assert village.book.balance == "103000.00"
    assert [(row["billed"], row["closed"]) for row in client.get(first["next"]).json()["results"]] == [("0.00", False)]
    assert client.get(f"{API}journal/?format=csv&month=2025-01").text.splitlines()[:3] == [
        "entry,month,ledger_account,debit,credit,description,mechanism,account",
        "RL-0001,2025-01,186,100500.00,0.00,Owed,ppac,power_cost",
        "RL-0001,2025-01,555,0.00,100500.00,Owed,ppac,power_cost",
    ]
    assert client.get(f"{API}journal/?month=2025-02").json() == {"results": [], "next": None}
    assert [client.get(f"{API}accounts/?{asked}").status_code for asked in ("mechanism=gas", "year=1")] == [400, 400]
    assert token_client("rates").get(f"{API}journal/").status_code == 403
