from django.urls import path

from filings.review.views import evidence, figures, trial, usage

app_name = "review"
urlpatterns = [
    path("u/<slug:slug>/runs/<int:pk>/figures/", figures.figure_list, name="figures"),
    path("u/<slug:slug>/runs/<int:pk>/figures/<int:position>/", figures.figure_detail, name="figure"),
    path("u/<slug:slug>/runs/<int:pk>/try/", trial.trial, name="trial"),
    path("u/<slug:slug>/statements/<int:pk>/since-return/", figures.inputs_since_return, name="since_return"),
    path("u/<slug:slug>/statements/<int:pk>/attach/", evidence.attach, name="attach"),
    path("u/<slug:slug>/tolerance/", evidence.tolerance, name="tolerance"),
    path("u/<slug:slug>/typical-bills/", usage.typical_usage, name="typical_usage"),
]
