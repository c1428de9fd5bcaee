from django.urls import path

from portal.jobs import views

app_name = "jobs"
urlpatterns = [
    path("u/<slug:slug>/jobs/", views.job_list, name="list"),
    path("u/<slug:slug>/jobs/<int:pk>/progress/", views.progress, name="progress"),
    path("u/<slug:slug>/jobs/<int:pk>/retry/", views.retry, name="retry"),
]
