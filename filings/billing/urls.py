from django.urls import path

from filings.billing import views

app_name = "billing"
urlpatterns = [
    path("u/<slug:slug>/rates/", views.rates_in_force, name="rates"),
    path("u/<slug:slug>/quote/", views.try_quote, name="quote"),
    path("u/<slug:slug>/billing-rules/", views.billing_settings, name="settings"),
]
