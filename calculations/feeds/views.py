from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render

from calculations.feeds.forms import PriceFeedForm
from calculations.feeds.models import PriceFeed
from calculations.feeds.services import DAYS_BACK, set_price_feed
from portal.ui.forms import form_methods, posted, refusals_on
from portal.utilities.access import ADMINISTRATORS, MEMBERS, UtilityRequest, allow


@allow(*MEMBERS, post=ADMINISTRATORS)
@form_methods
def price_feed(request: UtilityRequest, slug: str) -> HttpResponse:
    feed = PriceFeed.objects.filter(utility=request.utility).select_related("uploader").first()
    initial = {"enabled": feed.enabled, "uploader": feed.uploader} if feed else {}
    form = PriceFeedForm(posted(request), request.utility, initial=initial)
    if form.is_valid():
        with refusals_on(form):
            feed = set_price_feed(utility=request.utility, actor=request.user, **form.cleaned_data)
            messages.success(request, f"The fetch is {'on' if feed.enabled else 'off'}.")
            return redirect("feeds:prices", slug)
    context = {"title": "Prices from NYISO", "feed": feed, "form": form, "days_back": DAYS_BACK}
    return render(request, "feeds/prices.html", context)
