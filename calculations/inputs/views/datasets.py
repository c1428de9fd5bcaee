"""The list of datasets, and each one's months, versions and saved answers."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_safe

from calculations.inputs import answers, overviews
from calculations.inputs.selectors import held_slices
from calculations.inputs.views.shared import dataset_or_404, query, return_address, whole_number
from portal.jobs.selectors import jobs_of
from portal.ui.forms import form_methods
from portal.ui.pagination import paginate
from portal.utilities.access import MEMBERS, PREPARERS, UtilityRequest, allow


@allow(*MEMBERS)
@require_safe
def dataset_list(request: UtilityRequest, slug: str) -> HttpResponse:
    context = {
        "title": "Datasets",
        "holdings": overviews.holdings(request.utility),
        "waiting": overviews.waiting_uploads(request.utility),
    }
    return render(request, "inputs/list.html", context)


@allow(*MEMBERS)
@require_safe
def dataset(request: UtilityRequest, slug: str, name: str) -> HttpResponse:
    declared = dataset_or_404(request, name)
    job_id = whole_number(query(request, "job"))
    slices = held_slices(request.utility, declared).select_related("version").prefetch_related("version__authors")
    page = paginate(request, slices.reverse() if declared.dated else slices)
    context = {
        "dataset": declared,
        "page": page,
        "held": overviews.described(declared, page),
        "back": return_address(request),
        "job": jobs_of(request.utility).filter(pk=job_id).first() if job_id else None,
    }
    return render(request, "inputs/dataset.html", context)


@allow(*MEMBERS)
@require_safe
def versions(request: UtilityRequest, slug: str, name: str) -> HttpResponse:
    declared = dataset_or_404(request, name)
    page = paginate(request, overviews.versions_of(request.utility, declared))
    return render(request, "inputs/versions.html", {"dataset": declared, "page": page})


@allow(*MEMBERS, post=PREPARERS)
@form_methods
def saved_answers(request: UtilityRequest, slug: str, name: str) -> HttpResponse:
    declared = dataset_or_404(request, name)
    if request.method == "POST":
        question = request.POST.get("forget", "")
        answers.forget_answer(utility=request.utility, actor=request.user, dataset=declared, question=question)
        messages.success(request, "The next upload will ask again. Rows already saved are unchanged.")
        return redirect("inputs:answers", slug, name)
    page = paginate(request, sorted(answers.remembered(request.utility, name).items()))
    return render(request, "inputs/answers.html", {"dataset": declared, "page": page})
