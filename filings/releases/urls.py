from django.urls import path

import filings.converters  # noqa: F401 (registers the month converter)
from filings.releases.views import downloads, months

app_name = "releases"
ROOT = "u/<slug:slug>/releases/<slug:mechanism>/"

urlpatterns = [
    path(ROOT, months.latest, name="latest"),
    path(f"{ROOT}<month:period>/", months.month_page, name="month"),
    path(f"{ROOT}<month:period>/figures.<slug:kind>", downloads.figures, name="figures"),
    path(f"{ROOT}<month:period>/hourly.<slug:kind>", downloads.hourly, name="hourly"),
]
