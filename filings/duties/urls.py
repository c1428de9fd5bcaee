from django.urls import path

from filings.duties import views

app_name = "duties"
urlpatterns = [
    path("u/<slug:slug>/duties/", views.duty_list, name="list"),
    path("u/<slug:slug>/duties/for/<str:mechanism>/", views.assign, name="assign"),
    path("u/<slug:slug>/duties/<int:pk>/decide/", views.decide_duties, name="decide"),
    path("u/<slug:slug>/duties/deputies/new/", views.name_deputy, name="name_deputy"),
    path("u/<slug:slug>/duties/deputies/<int:pk>/end/", views.end_deputy, name="end_deputy"),
    path("u/<slug:slug>/duties/deputies/<int:pk>/decide/", views.decide_deputy, name="decide_deputy"),
]
