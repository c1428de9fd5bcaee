from django.urls import path

from calculations.tariffs.views import assumptions, batches, changes, leaves, parameters, rate_cases, revisions, sheets

app_name = "tariffs"
urlpatterns = [
    path("u/<slug:slug>/parameters/", parameters.parameter_list, name="parameters"),
    path("u/<slug:slug>/parameters/values/<int:pk>/", parameters.parameter_value, name="parameter_value"),
    path("u/<slug:slug>/parameters/of/<slug:name>/", parameters.parameter, name="parameter"),
    path("u/<slug:slug>/parameters/of/<slug:name>/keys/", parameters.parameter, {"keyed": True}, name="keyed"),
    path("u/<slug:slug>/batches/", batches.batches, name="batches"),
    path("u/<slug:slug>/tariff-sheets/<slug:name>/import/", sheets.import_sheet, name="import"),
    path("u/<slug:slug>/tariff-sheets/<slug:name>/export/", sheets.export_sheet, name="export"),
    path("u/<slug:slug>/tariff-changes/", changes.pending, name="changes"),
    path("u/<slug:slug>/tariff-changes/decided/", changes.decided, name="decided"),
    path("u/<slug:slug>/tariff-changes/<int:pk>/pdf/", revisions.document, name="document"),
    path("u/<slug:slug>/assumed-readings/", assumptions.assumptions, name="assumptions"),
    path("u/<slug:slug>/leaves/", leaves.library, name="leaves"),
    path("u/<slug:slug>/leaves/add/", leaves.edit_leaf, name="add_leaf"),
    path("u/<slug:slug>/leaves/<int:pk>/", leaves.leaf, name="leaf"),
    path("u/<slug:slug>/leaves/<int:pk>/correct/", leaves.edit_leaf, name="correct_leaf"),
    path("u/<slug:slug>/leaves/<int:pk>/use/", leaves.use_leaf, name="use_leaf"),
    path("u/<slug:slug>/leaves/<int:pk>/compare/", leaves.compare, name="compare"),
    path("u/<slug:slug>/leaves/<int:pk>/add-revision/", revisions.add_revision, name="add_revision"),
    path("u/<slug:slug>/leaves/<int:pk>/rate-case/", rate_cases.rate_case, name="rate_case"),
    path("u/<slug:slug>/leaves/revisions/<int:pk>/", revisions.revision, name="revision"),
    path("u/<slug:slug>/leaves/revisions/<int:pk>/change/", revisions.change_revision, name="change_revision"),
    path("u/<slug:slug>/leaves/revisions/<int:pk>/restate/", revisions.restate, name="restate"),
]
