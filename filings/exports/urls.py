from django.urls import path

from filings.api.base import route
from filings.exports import api, views

app_name = "exports"
urlpatterns = [
    path("u/<slug:slug>/rate-files/", views.layout_list, name="list"),
    path("u/<slug:slug>/rate-files/new/", views.edit, name="add"),
    path("u/<slug:slug>/rate-files/<int:pk>/", views.preview, name="layout"),
    path("u/<slug:slug>/rate-files/<int:pk>/file/", views.download_file, name="file"),
    path("u/<slug:slug>/rate-files/<int:pk>/columns/", views.edit, name="edit"),
    path("u/<slug:slug>/rate-files/<int:pk>/codes/", views.codes, name="codes"),
    path("u/<slug:slug>/rate-files/<int:pk>/codes/sheet/", views.code_sheet, name="sheet"),
    path("u/<slug:slug>/rate-files/<int:pk>/remove/", views.remove, name="remove"),
    route("exports/", api.LayoutsView, "api_list"),
    route("exports/<int:pk>/", api.FileView, "api_file"),
]
