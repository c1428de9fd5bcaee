from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from calculations.engine.months import Month
from calculations.inputs.forms import UploadForm
from calculations.inputs.views.shared import SMALL_UPLOAD_BYTES, onward
from filings.billcheck import services
from filings.billcheck.extract import EXTRACT
from filings.billcheck.forms import QuestionsForm
from filings.billcheck.models import BillCheck
from filings.billcheck.offers import Saving, offers_of
from filings.billcheck.sample import sample_extract
from filings.billcheck.selectors import with_outdated
from filings.billing.selectors import charges_given, line_mechanisms
from portal.jobs.execution import attempt
from portal.refusal import Refusal
from portal.ui.forms import form_methods, posted, refusals_on
from portal.ui.pagination import paginate
from portal.utilities.access import MEMBERS, PREPARERS, UtilityRequest, allow


@allow(*MEMBERS, post=PREPARERS)
@form_methods
def check_list(request: UtilityRequest, slug: str) -> HttpResponse:
    utility = request.utility
    form = UploadForm(request.POST, request.FILES) if request.method == "POST" else UploadForm()
    use_sample = "sample" in request.POST and utility.is_sample
    if use_sample or form.is_valid():
        with refusals_on(form):
            files = [sample_extract(utility).source] if use_sample else form.chosen()
            return _onward(services.start_check(utility=utility, actor=request.user, files=files))
    checks = utility.bill_checks.select_related("uploader", "job").defer("answers", "problems", "recoveries", "billed")
    context = {
        "title": "Bill check",
        "form": form,
        "dataset": EXTRACT,
        "page": paginate(request, with_outdated(checks, utility), 20),
        "has_rates": utility.rates.exists(),
        "lines": [*line_mechanisms(utility), *charges_given(utility)],
    }
    return render(request, "billcheck/list.html", context)


@allow(*MEMBERS, post=PREPARERS)
@form_methods
def check_page(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    check = _check(request, pk)
    form = QuestionsForm(check, posted(request))
    if form.is_valid():
        with refusals_on(form):
            return _onward(services.answer_questions(check=check, actor=request.user, answers=form.answers()))
    context = {
        "title": str(check),
        "check": check,
        "report": check.report,
        "form": form,
        "savings": [Saving(check, offer) for offer in offers_of(check)],
        "rates_changed": check.outdated,
    }
    return render(request, "billcheck/check.html", context)


@allow(*PREPARERS)
@require_POST
def again(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    check = _check(request, pk)
    return _onward(services.check_again(check=check, actor=request.user, ask_again="ask_again" in request.POST))


@allow(*PREPARERS)
@require_POST
def recoveries(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    check, page = _check(request, pk), reverse("billcheck:check", args=[slug, pk])
    try:
        month = Month.parse(request.POST.get("month", ""))
    except ValueError:
        raise Http404 from None
    try:
        upload = services.offer_recoveries(
            check=check,
            actor=request.user,
            dataset=request.POST.get("dataset", ""),
            month=month,
            accept_left_out="accept_left_out" in request.POST,
            return_to=page,
            mode=request.POST.get("mode", ""),
        )
    except Refusal as refusal:
        messages.error(request, str(refusal))
        return redirect(page)
    return onward(upload)


def _check(request: UtilityRequest, pk: int) -> BillCheck:
    checks = BillCheck.objects.select_related("uploader", "job").prefetch_related("files")
    return get_object_or_404(with_outdated(checks, request.utility), utility=request.utility, pk=pk)


def _onward(check: BillCheck) -> HttpResponse:
    """Redirect to the check's page. A small extract is checked here and now, unless a worker has already taken it."""
    if check.job_id and sum(file.size for file in check.files.all()) <= SMALL_UPLOAD_BYTES:
        attempt(check.job_id)
    return redirect("billcheck:check", check.utility.slug, check.pk)
