from django.urls import path

from portal.files import views

app_name = "files"
urlpatterns = [
    path("u/<slug:slug>/downloads/<int:pk>/", views.prepared_page, name="prepared"),
    path("u/<slug:slug>/downloads/<int:pk>/file/", views.prepared_file, name="prepared_file"),
]
