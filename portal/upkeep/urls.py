from django.urls import path

from portal.upkeep import pages, views

app_name = "operations"
urlpatterns = [
    path("healthz", views.healthz, name="healthz"),
    path("readyz", views.readyz, name="readyz"),
    path("installation/", pages.status, name="status"),
    path("installation/mail/", pages.mail, name="mail"),
    path("installation/backups/", pages.backups, name="backups"),
    path("installation/backups/now/", pages.back_up_now, name="back_up_now"),
    path("installation/sign-on/", pages.sign_on, name="sign_on"),
    path("installation/access.csv", pages.access, name="access"),
]
