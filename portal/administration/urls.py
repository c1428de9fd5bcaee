from django.urls import path

from portal.administration.views import access, classes, joining, members, settings, sign_on

app_name = "utilities"
urlpatterns = [
    path("first-run/<str:key>/", joining.first_run, name="first_run"),
    path("join/<str:secret>/", joining.join, name="join"),
    path("utilities/new/", settings.create, name="create"),
    path("u/<slug:slug>/settings/", settings.utility_settings, name="settings"),
    path("u/<slug:slug>/settings/go-live/", settings.go_live, name="go_live"),
    path("u/<slug:slug>/settings/two-factor/", settings.two_factor, name="two_factor"),
    path("u/<slug:slug>/settings/sign-on/", sign_on.set_rule, name="sign_on_rule"),
    path("u/<slug:slug>/members/access.csv", access.export, name="access_export"),
    path("u/<slug:slug>/members/", members.member_list, name="members"),
    path("u/<slug:slug>/members/<int:pk>/", members.member_page, name="member"),
    path("u/<slug:slug>/members/<int:pk>/remove/", members.remove, name="remove_member"),
    path("u/<slug:slug>/members/role-changes/<int:pk>/decide/", members.decide_roles, name="decide_roles"),
    path("u/<slug:slug>/members/invite/", members.invite, name="invite"),
    path("u/<slug:slug>/members/invitations/<int:pk>/cancel/", members.cancel_invitation, name="cancel_invitation"),
    path("u/<slug:slug>/classes/", classes.class_list, name="classes"),
    path("u/<slug:slug>/classes/<int:pk>/rename/", classes.rename, name="rename_class"),
    path("u/<slug:slug>/classes/<int:pk>/remove/", classes.remove, name="remove_class"),
]
