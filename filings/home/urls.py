from django.urls import path

from filings.home import views

app_name = "home"

urlpatterns = [
    path("", views.front_page, name="front"),
    path("u/<slug:slug>/", views.utility_page, name="utility"),
]
