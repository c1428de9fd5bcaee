from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.http import url_has_allowed_host_and_scheme

from filings.review.forms import TypicalUsageForm
from filings.review.services import set_typical_usage
from filings.review.typical_bill import DEFAULT_USE
from portal.ui.forms import form_methods, posted
from portal.utilities.access import MEMBERS, UtilityRequest, allow


@allow(*MEMBERS)
@form_methods
def typical_usage(request: UtilityRequest, slug: str) -> HttpResponse:
    form, back = TypicalUsageForm(request.utility, posted(request)), request.GET.get("next", "")
    if form.is_valid():
        set_typical_usage(utility=request.utility, actor=request.user, uses=form.uses())
        messages.success(request, "Saved. Typical bills are now shown at this usage.")
        return redirect(back if back.startswith("/") and url_has_allowed_host_and_scheme(back, None) else request.path)
    context = {"title": "Typical bills", "form": form, "default": DEFAULT_USE}
    return render(request, "review/typical_usage.html", context)
