from datetime import date

import pytest

from calculations.engine.publication import Fact
from filings.package.letter import render_letter
from filings.statements.pdf import render_statement
from filings.statements.verification import statements
from filings.statements.wording import set_wording
from portal import clock
from portal.refusal import Refusal
from tests.filings.offices import file_decoupling
from tests.filings.reading import pdf_words, words
from tests.filings.statements.test_pdf import content, rate
from tests.tariff_setup import change_parameters
from tests.workflow import fresh


def test_a_utilitys_own_wording_is_printed_and_no_earlier_statement_changes(ppac, administrator, sign_in):
    july = ppac.file_ppac("2025-07")
    letter, browser = render_letter(july.statement), sign_in(administrator)
    assert "Factor of adjustment" in words(browser.get("/u/riverton/wording/ppac/"))
    fields = {
        **{"code": "ppa", "rule": "Leaf 21", "order_line": "Issued in compliance with the Order in Case 15-E-0302"},
        **{"notes": "Taxes are extra.\r\n\r\nSC 4 follows its parent.", "figures": ["Factor of adjustment"]},
        **{"filed_with": "the Power Authority", "address": "Rates Office\r\nSample City"},
    }
    assert "PPA 2" in words(browser.post("/u/riverton/wording/ppac/", fields, follow=True))
    with clock.set_to(date(2025, 7, 20)):
        ppac.upload_power_costs("2025-07")
        august = ppac.approve(ppac.submit(ppac.calculate("ppac", "2025-08")))
        sign_in(ppac.staff).post(f"/u/riverton/statements/{august.pk}/record/", {"filed-filed_on": "2025-07-20"})
    printed, sent = pdf_words(august.statement.pdf.read()), pdf_words(render_letter(august.statement))
    for expected in ("TYPE: PPA STATEMENT NO.: 2", "PAGE 1 OF 1", "(Leaf 21)", fields["order_line"], "July 20, 2025"):
        assert expected in printed
    assert "Taxes are extra. SC 4 follows its parent." in printed
    assert "Factor of adjustment" in printed and "Base cost" not in printed
    assert "Rates Office Sample City" in sent and "Commission" not in sent and "Electronic Tariff" not in sent
    assert fresh(august).status == "filed" and list(statements()) == []
    assert render_letter(fresh(july).statement) == letter


def test_a_figure_stays_left_out_when_its_label_is_reworded(ppac, administrator, sign_in, monkeypatch):
    ppac.file_ppac("2025-07")
    browser, page = sign_in(administrator), "/u/riverton/wording/ppac/"
    labels = [label for label, _ in browser.get(page).context["form"].fields["figures"].choices]
    browser.post(page, {"code": "PPAC", "figures": [label for label in labels if label != "Factor of adjustment"]})
    stored = Fact.as_json
    monkeypatch.setattr(Fact, "as_json", lambda fact: stored(fact._replace(label=f"{fact.label}, reworded")))

    printed = pdf_words(ppac.file_ppac("2025-08").statement.pdf.read())

    assert "Difference from the base cost, reworded" in printed and "Factor of adjustment" not in printed
    form = browser.get(page).context["form"]
    assert len(form.fields["figures"].choices) == len(labels) == len(form.initial["figures"]) + 1


def test_supporting_figures_are_a_table_by_class_and_a_code_has_one_type(office, administrator, staff):
    file_decoupling(office)
    printed = pdf_words(office.utility.filings.get(kind="rdm").statement.pdf.read())
    assert "homes $12,000.00 $10,800.00 $0.00 $1,200.00 1,200,000 kWh" in printed and "target, homes" not in printed
    with pytest.raises(Refusal, match="letters, digits"):
        set_wording(utility=office.utility, actor=administrator, series="RDM", code="../x")
    with pytest.raises(Refusal, match="already has the code RDM"):
        set_wording(utility=office.utility, actor=administrator, series="MISC", code="RDM")
    with pytest.raises(Refusal):
        set_wording(utility=office.utility, actor=staff, series="RDM", code="R")


def test_a_rates_parts_are_printed_beside_their_total():
    parts = [{"label": "Fund", "value": "0.007237"}, {"label": "Data", "value": "-0.000002"}]
    printed = pdf_words(render_statement(content([rate("0.007235") | {"parts": parts}]), 27))
    assert "Fund Data Total 1 All kWh $0.007237 ($0.000002) $0.007235" in printed


def test_a_village_sets_its_own_notice_in_business_days(ppac):
    change_parameters(ppac.utility, {"ppac_notice": "3 business days"})
    with clock.set_to(date(2025, 5, 28)):  # June 1 is a Sunday, so Tuesday the 27th was the last day.
        ppac.upload_power_costs("2025-05")
        with pytest.raises(Refusal, match="filing by May 27, 2025, 3 business days before.* date is June 2, 2025"):
            ppac.submit(ppac.calculate("ppac", "2025-06"))
