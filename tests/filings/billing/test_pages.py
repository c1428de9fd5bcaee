from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from filings.billing.pricing.terms import Proration
from filings.billing.selectors import proration_of
from filings.billing.services import choose_proration
from portal import clock
from portal.audit.models import AuditEntry
from portal.refusal import Refusal

BILL = {"service_class": "1", "start": "2025-05-10", "end": "2025-06-09", "issued": "2025-06-10", "kwh": "1000"}
RULES = "/u/riverton/billing-rules/"


def test_the_rates_page_shows_a_days_rates_and_names_what_is_missing(ppac, auditor, sign_in):
    ppac.file_ppac("2025-06")
    client = sign_in(auditor)
    june, july = (client.get("/u/riverton/rates/", {"on": day}).text for day in ("2025-06-30", "2025-07-01"))
    assert "0.010500" in june and "PPAC Statement No. 1" in june and "has no rate" not in june
    assert "0.010500" not in july and "Purchased Power Adjustment Charge has no rate on" in july
    assert "Enter a valid date" in client.get("/u/riverton/rates/", {"on": "soon"}).text


def test_the_quote_page_prices_a_bill_and_asks_only_for_what_matters(ppac, auditor, sign_in):
    client = sign_in(auditor)
    assert "no rate to quote" in client.get("/u/riverton/quote/").text
    ppac.file_ppac("2025-06")
    page = client.get("/u/riverton/quote/", BILL)
    assert "$10.50" in page.text
    assert set(page.context["form"].fields) == set(BILL)
    assert list(client.get("/u/riverton/quote/", BILL | {"kwh": ""}).context["form"].errors) == ["kwh"]
    assert "cannot be priced in full" in client.get("/u/riverton/quote/", BILL | {"issued": "2025-07-01"}).text


def test_query_counts_do_not_grow_with_the_rates(ppac, sign_in):
    client = sign_in(ppac.staff)

    def counts():
        for address, asked in (("rates", {"on": "2025-06-10"}), ("quote", BILL)):
            client.get(f"/u/riverton/{address}/", asked)
            with CaptureQueriesContext(connection) as queries:
                client.get(f"/u/riverton/{address}/", asked)
            yield len(queries)

    ppac.file_ppac("2025-06")
    few, rate = list(counts()), ppac.utility.rates.get()
    for number in range(5):
        rate.pk, rate.key, rate.line = None, str(number), f"Line {number}"
        rate.save(force_insert=True)
    assert list(counts()) == few


def test_a_supervisor_chooses_the_proration_and_staff_cannot(ppac, sign_in):
    assert sign_in(ppac.staff).post(RULES, {"proration": "last_day"}).status_code == 403
    with pytest.raises(Refusal, match="role"):
        choose_proration(utility=ppac.utility, actor=ppac.staff, proration=Proration.LAST_DAY)
    page = sign_in(ppac.supervisor).post(RULES, {"proration": "last_day"}, follow=True)
    assert "Chosen by Sample Supervisor" in page.text and "Assumed" in page.text
    assert proration_of(ppac.utility) is Proration.LAST_DAY
    assert AuditEntry.objects.get(action="billing.proration_chosen").details == {"before": "days", "after": "last_day"}


def test_a_past_moment_keeps_the_proration_of_its_time(utility, supervisor):
    with clock.set_to(date(2025, 1, 1)):
        before = clock.now()
    choose_proration(utility=utility, actor=supervisor, proration=Proration.FIRST_DAY)
    assert (proration_of(utility, before), proration_of(utility)) == (Proration.DAYS, Proration.FIRST_DAY)
