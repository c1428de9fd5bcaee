from django.urls import path

from calculations.inputs.views import attachments, datasets, downloads, entry, review, rows

app_name = "inputs"
urlpatterns = [
    path("u/<slug:slug>/upload/", entry.upload, name="drop"),
    path("u/<slug:slug>/upload/samples/", downloads.sample_files, name="samples"),
    path("u/<slug:slug>/upload/<int:pk>/", review.review, name="review"),
    path("u/<slug:slug>/upload/<int:pk>/revise/", review.revise, name="revise"),
    path("u/<slug:slug>/upload/<int:pk>/confirm/", review.confirm, name="confirm"),
    path("u/<slug:slug>/upload/<int:pk>/discard/", review.discard, name="discard"),
    path("u/<slug:slug>/data/", datasets.dataset_list, name="list"),
    path("u/<slug:slug>/data/versions/<int:pk>/", rows.version, name="version"),
    path("u/<slug:slug>/data/versions/<int:pk>/files/<int:file_pk>/", downloads.original, name="original"),
    path("u/<slug:slug>/data/rows/<int:pk>/", rows.slice_rows, name="rows"),
    path("u/<slug:slug>/data/rows/<int:pk>/remove/", rows.remove, name="remove"),
    path("u/<slug:slug>/data/rows/<int:pk>/attach/", attachments.attach, name="attach"),
    path("u/<slug:slug>/data/versions/<int:pk>/take-back/", rows.take_back, name="take_back"),
    path("u/<slug:slug>/attachments/<int:pk>/", attachments.attachment_file, name="attachment"),
    path("u/<slug:slug>/attachments/<int:pk>/take-off/", attachments.detach, name="detach"),
    path("u/<slug:slug>/data/<slug:name>/", datasets.dataset, name="dataset"),
    path("u/<slug:slug>/data/<slug:name>/versions/", datasets.versions, name="versions"),
    path("u/<slug:slug>/data/<slug:name>/answers/", datasets.saved_answers, name="answers"),
    path("u/<slug:slug>/data/<slug:name>/upload/", entry.upload, name="upload"),
    path("u/<slug:slug>/data/<slug:name>/type/", entry.type_rows, name="type"),
    path("u/<slug:slug>/data/<slug:name>/template/", downloads.template, name="template"),
    path("u/<slug:slug>/data/<slug:name>/export/", downloads.export, name="export"),
]
