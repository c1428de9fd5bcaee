from django.urls import path

from filings.outlook import views

app_name = "outlook"
urlpatterns = [
    path("u/<slug:slug>/outlook/", views.scenario_list, name="list"),
    path("u/<slug:slug>/outlook/new/<slug:mechanism>/", views.new, name="new"),
    path("u/<slug:slug>/outlook/compare/", views.compare, name="compare"),
    path("u/<slug:slug>/outlook/<int:pk>/", views.scenario_page, name="scenario"),
    path("u/<slug:slug>/outlook/<int:pk>/vary/", views.vary, name="vary"),
    path("u/<slug:slug>/outlook/<int:pk>/export/", views.export, name="export"),
    path("u/<slug:slug>/outlook/<int:pk>/remove/", views.remove, name="remove"),
]
