"""Things altered behind the portal's back, each of which `verify` must name."""

import re
from datetime import date

import pytest

from calculations.runs.models import Outcome
from calculations.tariffs.models import Decision, ParameterChange
from calculations.tariffs.services.values import propose_parameter
from filings.billing.models import ProrationChoice
from filings.billing.pricing.terms import Proration
from filings.billing.services import choose_proration
from filings.rates.models import PublishedRate
from filings.statements.models import Filing, Order, Receipt, Statement
from portal.append_only import guards_lifted
from portal.files.models import storage_key
from portal.verifying import run_checks
from tests.filings.statements.test_orders import carry_out


@pytest.fixture
def filed(ppac, settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path
    return ppac.file_ppac("2025-07")


def findings():
    return "\n".join(finding for _, found in run_checks() for finding in found)


def test_an_untouched_record_has_no_findings(filed):
    assert findings() == ""


def test_an_altered_rate(filed):
    with guards_lifted():
        PublishedRate.objects.update(value="0.010600")
    assert "has value 0.010600, not 0.010500" in findings()


def test_a_stretched_rate(filed):
    with guards_lifted():
        PublishedRate.objects.update(effective_to="2025-08-31")
    assert "is not as it was recorded" in findings()


def test_an_altered_figure(filed):
    figures = filed.current_runs[0].outcome.figures
    with guards_lifted():
        Outcome.objects.update(figures=[figures[0] | {"value": "0.010600"}])
    assert "recorded ppac as 0.010600, but its case now gives 0.010500" in findings()


def test_an_altered_statement(filed):
    with guards_lifted():
        Statement.objects.update(number=7)
    assert "are not those that were approved" in findings()


def test_an_altered_pdf(filed, settings):
    (settings.MEDIA_ROOT / storage_key(filed.statement.pdf.sha256)).write_bytes(b"%PDF another")
    assert "PPAC-Statement-1.pdf" in findings()


def test_an_altered_receipt(filed):
    with guards_lifted():
        Receipt.objects.update(filed_on="2025-06-01")
    assert "filing date or Submission ID is not the one that was recorded" in findings()


def test_an_altered_order(ppac, filed):
    carry_out(ppac, filed, "suspension", date(2025, 7, 9), day=date(2025, 7, 10))
    assert findings() == ""
    with guards_lifted():
        Order.objects.update(day="2025-07-20")
    assert "Case 25-E-0302 is not as it was recorded" in findings()


def test_a_suspension_undone_without_an_order(ppac, filed):
    carry_out(ppac, filed, "suspension", date(2025, 7, 9), day=date(2025, 7, 10))
    Filing.objects.update(status="filed", effective="2025-07-15")
    found = findings()
    assert "its status is filed, but the steps on record leave it suspended" in found
    assert "effective on 2025-07-15, but the steps on record give 2025-07-01" in found


def test_a_postponement_after_a_suspension_has_no_findings(ppac, filed):
    carry_out(ppac, filed, "suspension", date(2025, 7, 9), day=date(2025, 7, 10))
    carry_out(ppac, filed, "postponement", date(2025, 7, 9), day=date(2025, 7, 20))
    assert findings() == ""


def test_an_altered_or_removed_proration_setting(ppac):
    choose_proration(utility=ppac.utility, actor=ppac.supervisor, proration=Proration.LAST_DAY)
    assert findings() == ""
    with guards_lifted():
        ProrationChoice.objects.update(proration="first_day")
    assert "“first_day” was never chosen" in findings()
    with guards_lifted():
        ProrationChoice.objects.all().delete()
    assert re.search(r"proration setting of audit entry \d+ has been removed", findings())


def test_an_altered_parameter(filed):
    with guards_lifted():
        ParameterChange.objects.filter(name="base_cost_input").update(value="0.03")
    assert re.search(r"base_cost_input from .*: 0\.03.*Approved base_cost_input from .*: 0\.02", findings())


def test_an_approval_that_nobody_gave(ppac):
    change = propose_parameter(
        utility=ppac.utility, actor=ppac.staff, name="base_cost_input", value="0.03", start=date(2025, 1, 1)
    )
    Decision.objects.create(change=change, verdict="approved", by=ppac.supervisor)
    assert "January 1, 2025: 0.03”, but the audit record has nothing" in findings()
