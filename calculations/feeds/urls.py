from django.urls import path

from calculations.feeds import views

app_name = "feeds"
urlpatterns = [path("u/<slug:slug>/price-feed/", views.price_feed, name="prices")]
