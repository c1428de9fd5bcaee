"""Things altered behind the portal's back, each of which `verify` must name."""

import pytest

from calculations.runs.models import Outcome
from filings.rates.models import PublishedRate
from filings.statements.models import Statement
from portal.audit.append_only import guards_lifted
from portal.files.models import storage_key
from portal.operations.verifying import run_checks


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
