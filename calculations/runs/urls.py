from django.urls import path

from calculations.runs import views

app_name = "runs"

urlpatterns = [
    path("u/<slug:slug>/runs/<int:pk>/", views.run_page, name="run"),
    path("u/<slug:slug>/runs/<int:pk>/steps/<int:position>/", views.step_page, name="step"),
    path("u/<slug:slug>/runs/<int:pk>/case.zip", views.case_folder, name="case"),
    path("u/<slug:slug>/runs/<int:pk>/workpaper.xlsx", views.workpaper, name="workpaper"),
]
