from django.urls import path

from filings.home import help_views, views

app_name = "home"

urlpatterns = [
    path("", views.front_page, name="front"),
    path("u/<slug:slug>/", views.utility_page, name="utility"),
    path("u/<slug:slug>/search/", help_views.search_in_utility, name="search"),
    path("u/<slug:slug>/manual/", help_views.manual_in_utility, name="manual"),
    path("u/<slug:slug>/manual/<path:page>", help_views.manual_in_utility, name="manual_page"),
    path("search/", help_views.search_manual, name="search"),
    path("manual/", help_views.manual_page, name="manual"),
    path("manual/<path:page>", help_views.manual_page, name="manual_page"),
]
