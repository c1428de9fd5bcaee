from django.urls import path

from portal.tokens import views

app_name = "tokens"
urlpatterns = [
    path("u/<slug:slug>/tokens/", views.token_list, name="list"),
    path("u/<slug:slug>/tokens/new/", views.issue, name="issue"),
    path("u/<slug:slug>/tokens/<int:pk>/hand-over/", views.hand_over, name="hand_over"),
    path("u/<slug:slug>/tokens/<int:pk>/revoke/", views.revoke, name="revoke"),
]
