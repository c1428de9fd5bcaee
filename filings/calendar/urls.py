from django.urls import path

from filings.calendar import views

app_name = "calendar"

urlpatterns = [
    path("u/<slug:slug>/calendar/", views.month_page, name="month"),
    path("u/<slug:slug>/calendar/subscribe/", views.subscribe, name="subscribe"),
    path("feeds/<slug:slug>/calendar.ics", views.feed, name="feed"),
]
