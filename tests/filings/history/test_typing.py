"""A new utility gives billing the running month's rate, with no sheet. It went live on October 6, 2025."""

from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from calculations.setup.selectors import RUNNING_RATES, remaining_steps
from filings.history.models import HistoryChange, Sheet
from filings.history.template import rows_to_fill
from portal import clock
from portal.jobs import run_pending
from tests.filings.reading import words
from tests.past_statements import approve, enter
from tests.tariff_setup import change_parameters

HOME = "/u/riverton/"
FORM = f"{HOME}history/type/ppac/"
OCTOBER = {"month": "2025-10", "number": "187", "filed_on": "2025-09-24", "rate-ppac-ppac-": "-0.008200"}
NO_RATE = "Billing has no rate today for the Purchased Power Adjustment Charge."


def is_asked_for(utility):
    return RUNNING_RATES in [step.code for step in remaining_steps(utility)]


def test_a_typed_statement_gives_billing_the_rate_that_it_lacked(ppac, sign_in, api):
    client = sign_in(ppac.staff)
    assert NO_RATE in client.get(HOME).text and NO_RATE in client.get(f"{HOME}setup/").text
    assert f'href="{FORM}"' in client.get(f"{HOME}history/").text

    pdf = SimpleUploadedFile("No. 187.pdf", b"%PDF-1.4 as filed")
    address = client.post(FORM, OCTOBER | {"submission_id": "240517", "pdf": pdf}).url
    run_pending()
    assert "Points to check" not in client.get(address).text
    client.post(address)
    assert api.json("rates/", on="2025-10-10")["results"] == []
    approve(ppac, HistoryChange.objects.get())

    (rate,) = api.json("rates/", on="2025-10-10")["results"]
    assert (rate["value"], rate["effective_from"], rate["effective_to"]) == ("-0.008200", "2025-10-01", "2025-10-31")
    filing = ppac.utility.filings.get()
    assert (filing.statement.number, filing.receipt.submission_id) == (187, "240517")
    assert filing.statement.pdf.read() == b"%PDF-1.4 as filed"
    assert NO_RATE not in client.get(HOME).text


@pytest.mark.parametrize(
    ("slip", "said"),
    [
        ({"rate-ppac-ppac-": ""}, "Enter the statement's rate."),
        ({"rate-ppac-ppac-": "0,0082"}, "Type it in dollars"),
        ({"rate-ppac-ppac-": "8.200"}, "PPAC is 8.200 a kWh. Give it in dollars, not in cents or mills."),
        ({"month": "2025-11", "filed_on": "2025-10-09"}, "It was filed after the go-live date"),
        ({"month": "2026-10"}, "October 2026 is still to come."),
    ],
)
def test_a_slip_is_refused_beside_what_was_typed(ppac, sign_in, slip, said):
    page = sign_in(ppac.staff).post(FORM, OCTOBER | slip)
    assert said in words(page) and ".csv" not in words(page) and 'value="187"' in page.text
    assert not Sheet.objects.exists()


def test_todays_rate_is_asked_for_only_while_a_past_statement_can_give_it(ppac, sign_in):
    enter(ppac, "2025-09,ppac,,0.009000,186,2025-08-25")
    assert is_asked_for(ppac.utility)
    with clock.set_to(date(2025, 11, 1)):
        assert not is_asked_for(ppac.utility)
    sign_in(ppac.staff).post(f"{HOME}setup/attest/", {"step": RUNNING_RATES})
    assert not is_asked_for(ppac.utility)


def test_the_template_has_only_the_rates_that_the_set_up_bills(ppac, sign_in):
    def rates(month):
        return [row[2] for row in rows_to_fill(ppac.utility) if row[0] == month]

    change_parameters(ppac.utility, {"winter_months": "none"}, date(2020, 1, 1))
    client = sign_in(ppac.staff)
    assert [line.split(",")[2] for line in client.get(f"{HOME}history/template/").getvalue().decode().split()[1:]] == [
        "ppac"
    ] * 13
    assert client.get(FORM).text.count('name="rate-') == 1

    seasons = {"winter_months": "1 2", "fiscal_year_start": "6", "reconciliation_months": "9"}
    change_parameters(ppac.utility, seasons, date(2025, 1, 1))
    assert rates("2025-02") == ["supplemental_ppac", "base_ppac"]
    assert (rates("2025-08"), rates("2025-09")) == (["ppac"], ["ppac", "surcharge"])
