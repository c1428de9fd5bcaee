from django.urls import path

from filings.webhooks import views

app_name = "webhooks"
urlpatterns = [
    path("u/<slug:slug>/webhooks/", views.overview, name="list"),
    path("u/<slug:slug>/webhooks/new/", views.add, name="add"),
    path("u/<slug:slug>/webhooks/<int:pk>/", views.change, name="change"),
    path("u/<slug:slug>/webhooks/<int:pk>/secret/", views.replace_secret, name="secret"),
    path("u/<slug:slug>/webhooks/<int:pk>/pause/", views.pause, name="pause"),
    path("u/<slug:slug>/webhooks/<int:pk>/resume/", views.resume, name="resume"),
    path("u/<slug:slug>/webhooks/<int:pk>/remove/", views.remove, name="remove"),
    path("u/<slug:slug>/webhooks/<int:pk>/test/", views.send_test, name="test"),
    path("u/<slug:slug>/webhooks/messages/<int:pk>/", views.message_page, name="message"),
    path("u/<slug:slug>/webhooks/messages/<int:pk>/again/", views.send_again, name="again"),
]
