from django.urls import path

from filings.billcheck import downloads, views

app_name = "billcheck"
urlpatterns = [
    path("u/<slug:slug>/bill-check/", views.check_list, name="list"),
    path("u/<slug:slug>/bill-check/template/", downloads.template, name="template"),
    path("u/<slug:slug>/bill-check/sample/", downloads.sample, name="sample"),
    path("u/<slug:slug>/bill-check/<int:pk>/", views.check_page, name="check"),
    path("u/<slug:slug>/bill-check/<int:pk>/again/", views.again, name="again"),
    path("u/<slug:slug>/bill-check/<int:pk>/recoveries/", views.recoveries, name="recoveries"),
    path("u/<slug:slug>/bill-check/<int:pk>/findings/", downloads.findings, name="findings"),
    path("u/<slug:slug>/bill-check/<int:pk>/refunds/", downloads.refunds, name="refunds"),
    path("u/<slug:slug>/bill-check/<int:pk>/files/<int:file_pk>/", downloads.original, name="original"),
]
