"""The way to the general ledger: account numbers, the layout of files, and each closed month's entry."""

from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_safe

from calculations.inputs.views.shared import return_address
from filings.accounts import files, services
from filings.accounts.forms import JournalLayoutForm, LedgerAccountsForm
from filings.accounts.jobs import JOURNAL_EXPORT
from filings.accounts.models import Close
from filings.accounts.selectors import closed_months
from filings.accounts.views import book_or_404
from filings.accounts.voucher import render_voucher
from portal.files.prepared import prepared_download
from portal.files.responses import download
from portal.ui.forms import form_methods, posted, refusals_on
from portal.utilities.access import EDITORS, MEMBERS, UtilityRequest, allow


@allow(*EDITORS)
@form_methods
def ledger_accounts(request: UtilityRequest, slug: str, mechanism: str, account: str) -> HttpResponse:
    book = book_or_404(request, mechanism, account)
    form = LedgerAccountsForm(posted(request), initial={**book.ledger_accounts, "close_day": book.close_day})
    back = return_address(request) or book.url()
    if form.is_valid():
        with refusals_on(form):
            numbers = form.cleaned_data
            services.set_ledger_accounts(book=book, actor=request.user, numbers=numbers, close_day=numbers["close_day"])
            messages.success(request, "Saved. Months that are prepared from now on use these numbers.")
            return redirect(back)
    lead = f"Your general ledger's own numbers for the {book}. Each month's journal entry is written on them."
    context = {"title": "Ledger accounts", "lead": lead, "form": form, "cancel_url": back}
    return render(request, "ui/form_page.html", context)


@allow(*EDITORS)
@form_methods
def layout(request: UtilityRequest, slug: str) -> HttpResponse:
    form = JournalLayoutForm(posted(request), files.layout_of(request.utility))
    if form.is_valid():
        with refusals_on(form):
            services.set_journal_layout(utility=request.utility, actor=request.user, **form.arguments())
            messages.success(request, "Saved. Every entry's file now has this layout.")
            return redirect("accounts:list", slug)
    return render(request, "accounts/layout.html", {"title": "Layout of journal files", "form": form})


@allow(*MEMBERS)
@require_safe
def voucher(request: UtilityRequest, slug: str, pk: int) -> HttpResponseBase:
    close = get_object_or_404(closed_months(request.utility), pk=pk)
    return download(render_voucher(close), name=f"{files.entry_name(close)}.pdf")


@allow(*MEMBERS)
@require_safe
def entry_file(request: UtilityRequest, slug: str, pk: int) -> HttpResponseBase:
    close = get_object_or_404(closed_months(request.utility), pk=pk)
    name, content = files.journal_file(close, as_workbook="xlsx" in request.GET)
    return download(content, name=name)


@allow(*MEMBERS)
@require_safe
def all_entries(request: UtilityRequest, slug: str, mechanism: str, account: str) -> HttpResponseBase:
    name = f"{request.utility.file_prefix}{mechanism}-journal-{account}.xlsx"
    return prepared_download(request, JOURNAL_EXPORT, name=name, book=book_or_404(request, mechanism, account).pk)


@allow(*MEMBERS)
@require_safe
def ledger_report(request: UtilityRequest, slug: str, pk: int) -> HttpResponseBase:
    close = get_object_or_404(Close, pk=pk, book__utility=request.utility, file__isnull=False)
    assert close.file
    return download(close.file)
