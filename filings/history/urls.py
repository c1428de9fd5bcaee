from django.urls import path

from filings.history import views

app_name = "history"
urlpatterns = [
    path("u/<slug:slug>/history/", views.overview, name="list"),
    path("u/<slug:slug>/history/template/", views.template, name="template"),
    path("u/<slug:slug>/history/type/<slug:code>/", views.type_statement, name="type"),
    path("u/<slug:slug>/history/sheets/<int:pk>/", views.sheet_page, name="sheet"),
    path("u/<slug:slug>/history/sheets/<int:pk>/file/", views.sheet_file, name="file"),
    path("u/<slug:slug>/history/sheets/<int:pk>/pdfs/<int:number>/", views.sheet_pdf, name="pdf"),
    path("u/<slug:slug>/history/sheets/<int:pk>/strike-out/", views.strike_out_sheet, name="strike_out_sheet"),
    path("u/<slug:slug>/history/statements/<int:pk>/strike-out/", views.strike_out_statement, name="strike_out"),
    path("u/<slug:slug>/history/changes/<int:pk>/", views.change_page, name="change"),
    path("u/<slug:slug>/history/changes/<int:pk>/decide/", views.decide, name="decide"),
]
