from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST, require_safe

from calculations.tariffs.catalog import catalog_of
from calculations.tariffs.selectors import enabled_mechanisms
from filings.duties import services
from filings.duties.forms import AssignmentForm, DeputyForm
from filings.duties.models import Assignment
from filings.duties.roster import roster_of
from portal import clock
from portal.administration.role_changes import SENIOR_ROLES
from portal.ui.decisions import decide_posted
from portal.ui.forms import form_methods, posted, refusals_on
from portal.utilities.access import EDITORS, MEMBERS, UtilityRequest, allow

_WAITS = "Nothing changes until a second person approves it."


@allow(*MEMBERS)
@require_safe
def duty_list(request: UtilityRequest, slug: str) -> HttpResponse:
    roster = roster_of(request.utility)
    offers = services.ASSIGNMENTS.offered_to(request.membership)
    context = {
        "title": "Duties",
        "assignments": [roster.of(each.name) for each in enabled_mechanisms(request.utility)],
        "deputyships": [each for each in roster.deputyships if each.last_day >= clock.today()],
        "waiting": [(offer, _differences(offer.item)) for offer in offers],  # type: ignore[arg-type]
        "waiting_deputies": services.DEPUTYSHIPS.offered_to(request.membership),
        "can_assign": request.membership.holds(SENIOR_ROLES),
    }
    return render(request, "duties/list.html", context)


def _differences(proposal: Assignment) -> list[tuple[str, str, str]]:
    before = roster_of(proposal.utility).of(proposal.mechanism).in_words
    return [(duty, before[duty], after) for duty, after in proposal.in_words.items() if after != before[duty]]


@allow(*SENIOR_ROLES)
@form_methods
def assign(request: UtilityRequest, slug: str, mechanism: str) -> HttpResponse:
    if mechanism not in catalog_of(request.utility).names():
        raise Http404
    standing = roster_of(request.utility).of(mechanism)
    form = AssignmentForm(posted(request), standing)
    if form.is_valid():
        with refusals_on(form):
            services.propose_duties(
                utility=request.utility, actor=request.user, mechanism=mechanism, **form.cleaned_data
            )
            return _proposed(request)
    return render(request, "duties/form.html", {"title": str(standing), "lead": _WAITS, "form": form})


@allow(*EDITORS)
@form_methods
def name_deputy(request: UtilityRequest, slug: str) -> HttpResponse:
    form = DeputyForm(posted(request), request.membership)
    if form.is_valid():
        with refusals_on(form):
            services.propose_deputy(utility=request.utility, actor=request.user, **form.cleaned_data)
            return _proposed(request)
    lead = f"On these days the deputy shares that person's duties as owner, reviewer and approver. {_WAITS}"
    return render(request, "duties/form.html", {"title": "Name a deputy", "lead": lead, "form": form})


@allow(*EDITORS)
@require_POST
def end_deputy(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    services.propose_ending(deputyship=get_object_or_404(request.utility.deputyships, pk=pk), actor=request.user)
    return _proposed(request)


def _proposed(request: UtilityRequest) -> HttpResponse:
    messages.success(request, f"Proposed. {_WAITS}")
    return redirect("duties:list", request.utility.slug)


@allow(*EDITORS)
@require_POST
def decide_duties(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    return decide_posted(request, services.ASSIGNMENTS, pk)


@allow(*EDITORS)
@require_POST
def decide_deputy(request: UtilityRequest, slug: str, pk: int) -> HttpResponse:
    return decide_posted(request, services.DEPUTYSHIPS, pk)
