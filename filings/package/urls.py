from django.urls import path

from filings.package import views

app_name = "package"
urlpatterns = [
    path("u/<slug:slug>/statements/<int:pk>/package.zip", views.package, name="zip"),
    path("u/<slug:slug>/statements/<int:pk>/letter.pdf", views.letter, name="letter"),
]
