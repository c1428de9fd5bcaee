from django.urls import path

from filings.restatements import views

app_name = "restatements"

urlpatterns = [path("u/<slug:slug>/restatements/", views.restatement_list, name="list")]
