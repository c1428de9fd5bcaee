from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from filings.statements import forms, selectors, wording
from portal.ui.forms import form_methods, posted, refusals_on
from portal.utilities.access import ADMINISTRATORS, UtilityRequest, allow


@allow(*ADMINISTRATORS)
@form_methods
def wording_page(request: UtilityRequest, slug: str, kind: str) -> HttpResponse:
    kinds = [each for each in selectors.filing_types(request.utility) if each.filed]
    series = next((each.series for each in kinds if each.code == kind), None)
    if series is None:
        raise Http404
    current, labels = selectors.wording_of(request.utility, series), wording.supporting_figures(request.utility, series)
    form, back = forms.WordingForm(current, labels, posted(request)), reverse("statements:numbering", args=[slug])
    if form.is_valid():
        with refusals_on(form):
            wording.set_wording(utility=request.utility, actor=request.user, series=series, **form.cleaned_data)
            messages.success(request, "Saved. Drafts show it now. One already submitted must be returned first.")
            return redirect(back)
    titles = " and the ".join(each.title for each in kinds if each.series == series)
    later = "" if labels else " Once one has been calculated, you can also choose its supporting figures here."
    context = {
        "title": f"Wording of {current.printed_code} statements",
        "lead": f"What the {titles} prints around its rates. No approved statement changes.{later}",
        "form": form,
        "cancel_url": back,
    }
    return render(request, "ui/form_page.html", context)
