from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.template.defaultfilters import pluralize
from django.views.decorators.http import require_safe

from calculations.tariffs import services
from calculations.tariffs.forms.simple import CommentForm
from calculations.tariffs.models import Change, DefinitionChange
from calculations.tariffs.selectors.changes import Approvers, Standing, changes_of, compared
from portal.refusal import Refusal
from portal.ui.forms import form_methods, posted, refusals_on
from portal.ui.pagination import paginate
from portal.utilities.access import MEMBERS, UtilityRequest, allow

# Fewer than the most fields that Django takes in one request.
PENDING_PER_PAGE = 500
ACTIONS: dict[str, tuple[Callable[..., None], str]] = {
    "approve": (services.approve_changes, "Approved"),
    "decline": (services.decline_changes, "Declined"),
    "withdraw": (services.withdraw_changes, "Withdrew"),
}


@allow(*MEMBERS)
@form_methods
def pending(request: UtilityRequest, slug: str) -> HttpResponse:
    form = CommentForm(posted(request))
    # One's own changes have another field name, so that "select all" takes only what one can approve.
    ticked = [*request.POST.getlist("change"), *request.POST.getlist("own")]
    selected = {int(pk) for box in ticked for pk in box.split(",") if pk.isdecimal() and len(pk) < 10}
    if form.is_valid():
        with refusals_on(form):
            if request.POST.get("action") not in ACTIONS:
                raise Refusal("Choose whether to approve, decline or withdraw.")
            service, done = ACTIONS[request.POST["action"]]
            changes = [Change(pk=pk) for pk in selected]
            service(utility=request.utility, actor=request.user, changes=changes, **form.cleaned_data)
            messages.success(request, f"{done} {len(changes)} change{pluralize(len(changes))}.")
            return redirect("tariffs:changes", slug)
    # A clause is decided on its own page, which shows its formulas, along with what was proposed with it.
    clauses = list(DefinitionChange.objects.filter(utility=request.utility).pending())
    others = changes_of(request.utility).pending().exclude(bundle__in=[clause.bundle for clause in clauses])
    page = paginate(request, others, PENDING_PER_PAGE)
    standing, approvers = Standing(request.utility), Approvers(request.utility)
    rows = [
        {
            "change": change,
            "comparison": compared(change.detail, standing),
            "mine": change.proposed_by_id == request.user.pk,
            "decides": request.user in approvers.of(change),
            "approver": approvers.needed_for(change),
        }
        for change in page
    ]
    context = {
        "title": "Tariff changes",
        "page": page,
        "rows": rows,
        "clauses": clauses,
        "groups": _groups(rows),
        "form": form,
        "selected": selected,
        "decides": any(row["decides"] for row in rows),
        "withdraws": any(row["mine"] for row in rows),
        "awaited": list(dict.fromkeys(row["approver"] for row in rows if not row["decides"])),
    }
    return render(request, "tariffs/changes.html", context)


def _groups(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The rows that share a tick box: a bundle's, or one alone."""
    together: dict[object, list[dict[str, Any]]] = {}
    for row in rows:
        together.setdefault(row["change"].bundle or row["change"].pk, []).append(row)
    return [
        {
            "bundle": own[0]["change"].bundle,
            "rows": own,
            "ids": ",".join(str(row["change"].pk) for row in own),
            "decides": all(row["decides"] for row in own),
            "mine": all(row["mine"] for row in own),
        }
        for own in together.values()
    ]


@allow(*MEMBERS)
@require_safe
def decided(request: UtilityRequest, slug: str) -> HttpResponse:
    page = paginate(
        request, changes_of(request.utility).filter(decision__isnull=False).order_by("-decision__at", "-pk")
    )
    standing = Standing(request.utility)
    rows = [{"change": each, "comparison": compared(each.detail, standing, each.decision.before)} for each in page]
    return render(request, "tariffs/decided.html", {"title": "Tariff changes", "page": page, "rows": rows})
