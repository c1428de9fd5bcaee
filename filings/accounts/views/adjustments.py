from django.contrib import messages
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST, require_safe

from filings.accounts.adjustments import ADJUSTMENTS, THROUGH_BILLING, propose_adjustment
from filings.accounts.declared import require_declared
from filings.accounts.forms import AdjustmentForm
from filings.accounts.models import Adjustment
from filings.accounts.views import book_or_404
from filings.statements.models import ON_FILE, Filing
from portal.files.responses import download
from portal.ui.forms import form_methods, posted, refusals_on
from portal.utilities.access import MEMBERS, PREPARERS, UtilityRequest, allow


def _statement_asked(request: UtilityRequest) -> Filing | None:
    if (asked := request.GET.get("statement")) is None:
        return None
    if not asked.isdecimal() or len(asked) > 18:
        raise Http404
    return get_object_or_404(request.utility.filings.filter(status__in=ON_FILE), pk=asked)


@allow(*PREPARERS)
@form_methods
def adjust(request: UtilityRequest, slug: str, mechanism: str, account: str) -> HttpResponse:
    """The page that proposes an adjustment.

    With `?statement=`, it is for what that statement collected too much or too little.
    """
    book, filing = book_or_404(request, mechanism, account), _statement_asked(request)
    declared = require_declared(request.utility, mechanism, account)
    title = f"Put {filing.statement} right" if filing else "Record an adjustment"
    if filing and declared.account.corrections == "billed":
        context = {"title": title, "book": book, "filing": filing, "why": THROUGH_BILLING}
        return render(request, "accounts/through_billing.html", context)
    form = AdjustmentForm(posted(request), request.FILES or None, declared, book, filing)
    if form.is_valid():
        with refusals_on(form):
            adjustment = propose_adjustment(book=book, actor=request.user, **form.arguments())
            messages.success(request, "Recorded. It reaches the account once a supervisor other than you approves it.")
            return redirect(ADJUSTMENTS.path(adjustment))
    form.keep_file()
    lead = f"It changes the balance of the {book} once a second person approves it, and so flows into a later rate."
    if declared.account.corrections == "billed":
        lead += " It is not for a wrong rate or cost: correct the data, and the account follows by itself."
    page = {"title": title, "lead": lead, "form": form, "submit": "Record the adjustment", "cancel_url": book.url()}
    return render(request, "ui/form_page.html", page)


@allow(*PREPARERS)
@require_POST
def decide(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    adjustment = get_object_or_404(Adjustment, pk=pk, book__utility=request.utility)
    approve = "approve" in request.POST
    verdict = ADJUSTMENTS.decide(adjustment, actor=request.user, approve=approve)
    outcome = f"It is posted to {adjustment.month.label}." if approve else "Nothing has changed."
    messages.success(request, f"{verdict.label}. {outcome}")
    return redirect(adjustment.book.url())


@allow(*MEMBERS)
@require_safe
def evidence(request: UtilityRequest, slug: str, pk: int) -> HttpResponseBase:
    adjustment = get_object_or_404(Adjustment, pk=pk, book__utility=request.utility, file__isnull=False)
    assert adjustment.file
    return download(adjustment.file)
