"""The API's description of itself, open to anyone."""

from django.http import HttpResponse
from django.shortcuts import render
from drf_spectacular.renderers import OpenApiJsonRenderer, OpenApiJsonRenderer2, OpenApiYamlRenderer
from drf_spectacular.views import SpectacularAPIView
from rest_framework.renderers import TemplateHTMLRenderer
from rest_framework.request import Request
from rest_framework.views import APIView

from portal.utilities.access import public


@public
class SchemaView(SpectacularAPIView):
    renderer_classes = [OpenApiJsonRenderer2, OpenApiJsonRenderer, OpenApiYamlRenderer]


@public
class ReferenceView(APIView):
    schema = None
    renderer_classes = [TemplateHTMLRenderer]

    def get(self, request: Request) -> HttpResponse:
        return render(request._request, "api/reference.html", {"title": "API reference"})

    def perform_authentication(self, request: Request) -> None:
        """Leave the signed-in user as they are.

        The framework would put its own idea of the user in place of whoever is signed in.
        """
