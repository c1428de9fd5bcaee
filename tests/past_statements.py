"""Entering past statements through the real services."""

from calculations.reading import Source
from filings.history import services
from filings.history.models import HistoryChange, Preview
from portal.jobs import run_pending

HEADER = "month,figure,key,filed,number,filed_on,effective_from,effective_to,submission_id,pdf"


def sheet_text(*rows):
    """A CSV sheet of past statements, with its header. Empty cells at the end of a row may be left off."""
    return "\n".join([HEADER, *(row + "," * (HEADER.count(",") - row.count(",")) for row in rows)])


def check(office, *rows, pdfs=()):
    source = Source("past.csv", sheet_text(*rows).encode())
    sheet = services.upload_sheet(utility=office.utility, actor=office.staff, source=source, pdfs=pdfs)
    run_pending()
    sheet.job.refresh_from_db()
    assert sheet.job.is_done, sheet.job.cause
    return Preview.objects.get(sheet=sheet)


def approve(office, change):
    services.CHANGES.decide(change, actor=office.supervisor, approve=True)
    run_pending()
    return HistoryChange.objects.get(pk=change.pk).decision.job


def enter(office, *rows, pdfs=(), reason=""):
    preview = check(office, *rows, pdfs=pdfs)
    assert not preview.problems, preview.problems
    job = approve(office, services.propose_entry(sheet=preview.sheet, actor=office.staff, reason=reason))
    assert job.is_done, job.cause
    return preview
