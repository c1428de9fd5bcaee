from datetime import date

import pytest

from filings.reports.plain_words import level
from filings.statements import preparation
from tests import own_clauses
from tests.filings import offices
from tests.filings.reading import pdf_pages, words
from tests.filings.reports.orders import order
from tests.past_statements import enter

pytestmark = pytest.mark.usefixtures("late_june")


class Papers:
    """All three for one filing, as their words."""

    def __init__(self, browser, filing, query=""):
        address = f"/u/riverton/statements/{filing.pk}/"
        page = browser.get(f"{address}notice/{query}")
        self.page, self.message = words(page), page.context["notice"].bill_message
        files = [browser.get(f"{address}board.pdf"), browser.get(f"{address}notice.pdf{query}")]
        self.names = [file.filename for file in files]
        contents = [b"".join(file.streaming_content) for file in files]
        (self.board,), (self.notice,) = map(pdf_pages, contents)  # One page each.
        self.all = [self.page, self.message, self.board, self.notice]


def test_they_tell_the_rate_its_change_the_bill_and_the_cause(ppac, auditor, sign_in):
    ppac.file_ppac("2025-06")
    ppac.upload_power_costs("2025-06", "340000.00")
    browser, filing = sign_in(auditor), ppac.finish("ppac", "2025-07")
    assert f"/{filing.pk}/notice/" in browser.get(f"/u/riverton/statements/{filing.pk}/").text
    papers = Papers(browser, filing)

    # (0.034 - 0.02) x 1.05 = 0.0147, from 0.0105. On 600 kWh, $8.82 from $6.30.
    for notice in (papers.page, papers.notice):
        assert "is 1.47 cents per kWh. It was 1.05 cents per kWh in June 2025." in notice
        assert "On a monthly bill for 600 kWh, this means $2.52 more" in notice and "from $6.30 to $8.82" in notice
        assert "Purchased power costs raised the rate by 0.42 cents per kWh" in notice
        assert "from July 1, 2025 through July 31, 2025" in notice and "Sample Power" not in notice
    assert papers.message.startswith("From July 1, 2025, the Purchased Power Adjustment Charge (PPAC) is")
    assert papers.message.endswith("is 1.47 cents per kWh. On a monthly bill for 600 kWh, this means $2.52 more.")
    for said in ("0.42 cents per kWh (40.0%) higher than in June 2025", "0.014700 0.010500 +0.004200"):
        assert said in papers.board
    assert "$8.82 $6.30 +$2.52" in papers.board and "The whole change +0.004200" in papers.board
    assert not any(mark in paper for paper in papers.all for mark in ("DRAFT", "SAMPLE"))


def test_history_that_was_entered_as_filed_is_shown_and_compared_but_gives_no_causes(ppac, administrator, sign_in):
    ppac.utility.go_live = date(2025, 6, 15)
    ppac.utility.save()
    enter(ppac, "2025-05,ppac,,0.008000,41,2025-04-24", "2025-06,ppac,,0.009000,42,2025-05-24")
    ppac.upload_power_costs("2025-06")
    browser = sign_in(administrator)
    papers = Papers(browser, ppac.finish("ppac", "2025-07"))

    assert "It was 0.9 cents per kWh in June 2025" in papers.notice and "Why it changed" not in papers.notice
    assert "The causes cannot be given" in papers.board and "Lowest: $0.008000 per kWh, May 2025" in papers.board
    history = words(browser.get("/u/riverton/rate-history/"))
    assert "May 2025 0.008000 Jun 2025 0.009000 Jul 2025 0.010500" in history
    browser.post("/u/riverton/public-page/", {"turn": "on"})
    assert "PPAC Statement No. 42 $0.009000 per kWh" in words(browser.get("/public/riverton/"))


def test_they_are_drafts_until_filed_and_a_sample_is_marked(ppac, sign_in):
    ppac.utility.is_sample = True
    ppac.utility.save()
    ppac.upload_power_costs("2025-06", "190000")
    browser, filing = sign_in(ppac.staff), ppac.calculate("ppac", "2025-07")
    for step in (lambda draft: ppac.approve(ppac.submit(draft)), ppac.record):
        papers = Papers(browser, filing)
        assert all("DRAFT" in paper and "SAMPLE" in paper for paper in [*papers.all, *papers.names])
        filing = step(filing)

    papers = Papers(browser, filing)
    assert all("DRAFT" not in paper and "SAMPLE" in paper for paper in [*papers.all, *papers.names])
    assert papers.message.endswith(
        "is a credit of 0.105 cents per kWh. On a monthly bill for 600 kWh, this comes to a credit of $0.63."
    )
    assert "Why it" not in papers.notice + papers.board


@pytest.mark.parametrize(("kind", "mark"), [("suspension", "STOPPED BY ORDER"), ("rejection", "VOID"), (None, "VOID")])
def test_rates_that_do_not_apply_are_marked(ppac, sign_in, kind, mark):
    ppac.upload_power_costs("2025-06")
    filing = ppac.approve(ppac.submit(ppac.calculate("ppac", "2025-07")))
    if kind:
        order(ppac, ppac.record(filing), kind, date(2025, 7, 1) if kind == "suspension" else None)
    else:
        preparation.withdraw(filing=filing, actor=ppac.supervisor, comment="A wrong invoice.")
    assert all(mark in paper for paper in Papers(sign_in(ppac.staff), filing).all)


def test_a_postponement_moves_the_date_that_customers_are_told(ppac, sign_in):
    ppac.upload_power_costs("2025-06")
    order(ppac, filing := ppac.finish("ppac", "2025-07"), "postponement", date(2025, 7, 10))
    for paper in Papers(sign_in(ppac.staff), filing).all:
        assert "rom July 10, 2025" in paper and "July 1," not in paper


def test_a_utilitys_own_clause_is_told_in_its_own_words(office, sign_in):
    own_clauses.adopt(office, own_clauses.STORM, "2025-05", {"markup": "2%"})
    own_clauses.file_storm(office, "2025-05", "3000")
    papers = Papers(sign_in(office.staff), own_clauses.file_storm(office, "2025-06", "1000"))

    assert "Storm rate is 0.102 cents per kWh. It was 0.306 cents per kWh in May 2025." in papers.notice
    assert "Storm costs lowered the rate by 0.204 cents per kWh" in papers.notice
    assert papers.message.endswith("this means $1.23 less.")  # $0.61 from $1.84
    assert "0.00102 0.00306 -0.00204" in papers.board


def test_each_class_is_told_of_its_own_rates(office, sign_in):
    offices.file_decoupling(office)
    browser, filing = sign_in(office.staff), office.utility.filings.get(kind="rdm")
    demand = Papers(browser, filing, "?service_class=2")
    assert "a credit of $0.50 per kW" in demand.notice and "cents" not in demand.notice
    assert demand.message.endswith("On a monthly bill for 5 kW, this comes to a credit of $2.50.")
    assert browser.get(f"/u/riverton/statements/{filing.pk}/notice/?service_class=5").status_code == 404
    assert Papers(browser, office.utility.filings.get(kind="rdm-interim")).message.endswith("this means $1.20 more.")


@pytest.mark.parametrize(
    ("file", "kind", "said"),
    [
        (offices.file_winter_ppac, "ppac", "is 5 cents per kWh"),
        (offices.file_market_charges, "mpc", "is 10.04 cents per kWh"),
        (offices.file_supply, "supply", "The statement lists"),
    ],
)
def test_a_statement_of_many_rates_still_fits_a_page(office, sign_in, file, kind, said):
    file(office)
    papers = Papers(sign_in(office.staff), office.utility.filings.get(kind=kind))
    assert said in papers.notice and len(papers.message) <= 250
    assert "_" not in papers.notice + papers.board


def test_a_release_of_accounts_has_none(office, sign_in):
    offices.split_bills(office, "2025-05", ["00104417"])
    address, browser = f"/u/riverton/statements/{office.utility.filings.get().pk}/", sign_in(office.staff)
    assert {browser.get(address + part).status_code for part in ("notice/", "notice.pdf", "board.pdf")} == {404}
    assert f"{address}notice/" not in browser.get(address).text


@pytest.mark.parametrize(
    ("value", "unit", "quantity", "said"),
    [
        ("0.010000", "$/kWh", "kwh", "1 cent per kWh"),
        ("1.000000", "$/therm", "therms", "100 cents per therm"),
        ("-1.2345", "¢/kWh", "kwh", "a credit of 1.2345 cents per kWh"),
        ("1200.5", "$/MWh", "kwh", "$1,200.50 per MWh"),
        ("3.125", "$", "bill", "$3.125"),
        ("0.025", "ratio", "charges", "2.5%"),
        ("2.50", "%", "charges", "2.5%"),
        ("0.00000", "$/kWh", "kwh", "zero"),
    ],
)
def test_a_rate_is_said_without_rounding(value, unit, quantity, said):
    assert level({"unit": unit, "usage": {"quantity": quantity}}, value) == said
