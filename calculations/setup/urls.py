from django.urls import path

from calculations.setup import views

app_name = "setup"
urlpatterns = [
    path("u/<slug:slug>/setup/", views.start, name="start"),
    path("u/<slug:slug>/setup/mechanisms/", views.choose_mechanisms, name="mechanisms"),
    path("u/<slug:slug>/setup/mechanisms/remove/", views.remove_mechanism, name="remove"),
    path("u/<slug:slug>/setup/leaves/", views.choose_leaves, name="leaves"),
    path("u/<slug:slug>/setup/values/", views.missing_values, name="values"),
    path("u/<slug:slug>/setup/attest/", views.attest, name="attest"),
]
