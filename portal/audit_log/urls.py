from django.urls import path

from portal.audit_log import views

app_name = "audit"
urlpatterns = [
    path("u/<slug:slug>/audit/", views.entry_list, name="list"),
    path("u/<slug:slug>/audit/<int:sequence>/", views.entry_page, name="entry"),
    path("u/<slug:slug>/audit/export.<slug:kind>", views.export, name="export"),
    path("u/<slug:slug>/audit/check/", views.check_chain, name="check"),
]
