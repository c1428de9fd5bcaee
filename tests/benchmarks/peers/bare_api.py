"""One DRF view on the same table and index, with no middleware, sign-in or checks."""

import tests.benchmarks.inside.timing  # noqa: F401

# isort: split
from django.conf import settings
from django.core.handlers.wsgi import WSGIHandler
from django.urls import path
from rest_framework.decorators import api_view
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.response import Response

from filings.rates.models import PublishedRate

FIELDS = ("mechanism", "name", "key", "value", "unit", "service_classes", "effective_from", "effective_to")


@api_view()
def rates(request, utility):
    day = request.query_params["on"]
    in_force = PublishedRate.objects.filter(utility=utility, effective_from__lte=day, effective_to__gte=day)
    return Response({"results": list(in_force.order_by().values(*FIELDS))})


rates.cls.content_negotiation_class = DefaultContentNegotiation
urlpatterns = [path("rates/<int:utility>/", rates)]
settings.MIDDLEWARE, settings.ROOT_URLCONF = [], __name__
app = WSGIHandler()
