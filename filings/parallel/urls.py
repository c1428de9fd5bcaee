from django.urls import path

from filings.parallel import views

app_name = "parallel"
urlpatterns = [
    path("u/<slug:slug>/parallel/", views.run_list, name="list"),
    path("u/<slug:slug>/parallel/start/", views.start, name="start"),
    path("u/<slug:slug>/parallel/template/", views.template, name="template"),
    path("u/<slug:slug>/parallel/<int:pk>/", views.run_page, name="run"),
    path("u/<slug:slug>/parallel/<int:pk>/again/", views.again, name="again"),
    path("u/<slug:slug>/parallel/<int:pk>/propose/", views.propose, name="propose"),
    path("u/<slug:slug>/parallel/<int:pk>/export/", views.export, name="export"),
    path("u/<slug:slug>/parallel/<int:pk>/sheet/", views.original, name="sheet"),
    path("u/<slug:slug>/parallel/months/<int:pk>/<int:number>/", views.line_page, name="line"),
]
