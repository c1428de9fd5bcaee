import json
from datetime import timedelta

from django import forms
from django.db.models import Q
from django.http import Http404, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from portal import clock
from portal.audit.selectors import ChainHead, chain_head
from portal.audit.verification import breaks_in_chain, differences_from_head
from portal.audit_log.filters import EntryFilter
from portal.audit_log.jobs import CHECK, EXPORT, FORMATS
from portal.files.prepared import prepared_download
from portal.jobs import Job, enqueue
from portal.refusal import Refusal
from portal.ui.forms import refusals_on
from portal.ui.pagination import paginate
from portal.utilities.access import MEMBERS, UtilityRequest, allow

_MOST_CHECKED_AT_ONCE = 2_000
_CHECK_LASTS = timedelta(minutes=2)


class HeadForm(forms.Form):
    head = forms.CharField(label="Chain head", required=False, help_text="From a filing package, or one that you kept.")


@allow(*MEMBERS)
@require_safe
def entry_list(request: UtilityRequest, slug: str) -> HttpResponse:
    chosen = EntryFilter(request.GET, request.utility)
    entries = chosen.qs if chosen.is_valid() else chosen.queryset.none()
    context = {"title": "Audit record", "form": chosen.form, "page": paginate(request, entries.order_by("-sequence"))}
    return render(request, "audit/list.html", context)


@allow(*MEMBERS)
@require_safe
def entry_page(request: UtilityRequest, slug: str, sequence: int) -> HttpResponse:
    entry = get_object_or_404(request.utility.audit_entries.select_related("actor"), sequence=sequence)
    details = entry.details
    changes = []
    if isinstance(details.get("before"), dict) and isinstance(details.get("after"), dict):
        before, after = details.pop("before"), details.pop("after")
        changes = [(_label(name), _text(before.get(name)), _text(after.get(name))) for name in before | after]
    facts = [(_label(name), _text(value)) for name, value in details.items()]
    return render(
        request, "audit/entry.html", {"title": str(entry), "entry": entry, "changes": changes, "facts": facts}
    )


@allow(*MEMBERS)
@require_safe
def export(request: UtilityRequest, slug: str, kind: str) -> HttpResponseBase:
    if kind not in FORMATS:
        raise Http404
    chosen = EntryFilter(request.GET, request.utility)
    if not chosen.is_valid():
        raise Refusal(f"The filter cannot be read ({', '.join(chosen.errors)}). Set it again on the audit page.")
    name = f"{slug}-audit-{clock.today()}.{kind}"
    return prepared_download(request, EXPORT, name=name, extension=kind, query=request.GET.urlencode())


@allow(*MEMBERS)
@require_safe
def check_chain(request: UtilityRequest, slug: str) -> HttpResponse:
    head = chain_head(request.utility)
    job = _checking_job(request) if head.sequence > _MOST_CHECKED_AT_ONCE else None
    findings = [] if job else list(breaks_in_chain(request.utility))
    form, kept = HeadForm(request.GET), None
    if form.is_valid() and form.cleaned_data["head"]:
        with refusals_on(form):
            kept = _own_head(form.cleaned_data["head"], slug)
            findings += differences_from_head(kept)
    context = {"findings": findings, "form": form, "kept": kept, "head": head, "job": job}
    return render(request, "audit/check.html", {"title": "Check the record", **context})


def _checking_job(request: UtilityRequest) -> Job:
    """The check that is under way or has just ended, or else a new one."""
    recent = Q(finished_at=None) | Q(finished_at__gte=clock.now() - _CHECK_LASTS)
    return Job.objects.filter(recent, utility=request.utility, kind=CHECK).last() or enqueue(
        kind=CHECK, utility=request.utility, actor=request.user, title="Checking the audit record"
    )


def _own_head(text: str, slug: str) -> ChainHead:
    head = ChainHead.parse(text)
    if head.slug != slug:
        raise Refusal(f"That head is of another utility. This one's begin with “{slug}:”.")
    return head


def _label(name: str) -> str:
    return name.replace("_", " ")


def _text(value: object) -> str:
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        return "\n".join(value)
    return value if isinstance(value, str) else "" if value is None else json.dumps(value, ensure_ascii=False)
