from django.urls import path

import filings.converters  # noqa: F401 (registers the month converter)
from filings.tracking import views

app_name = "tracking"

urlpatterns = [
    path("u/<slug:slug>/tracking/<slug:mechanism>/", views.tracking_page, name="page"),
    path("u/<slug:slug>/tracking/<slug:mechanism>/<month:period>/", views.tracking_page, name="span"),
]
