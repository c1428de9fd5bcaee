from django.urls import path

from calculations.clauses.views import drafts, editing, revisions, starting

app_name = "clauses"
urlpatterns = [
    path("u/<slug:slug>/clauses/", revisions.clause_list, name="list"),
    path("u/<slug:slug>/clauses/new/", starting.new_clause, name="new"),
    path("u/<slug:slug>/clauses/library/<slug:entry>/", starting.library_entry, name="library"),
    path("u/<slug:slug>/clauses/drafts/<int:pk>/", drafts.draft_page, name="draft"),
    path("u/<slug:slug>/clauses/drafts/<int:pk>/file/", drafts.draft_file, name="draft_file"),
    path("u/<slug:slug>/clauses/drafts/<int:pk>/propose/", drafts.propose, name="propose"),
    path("u/<slug:slug>/clauses/drafts/<int:pk>/text/", editing.edit_text, name="text"),
    path("u/<slug:slug>/clauses/drafts/<int:pk>/edit/<slug:part>/", editing.edit_part, name="part"),
    path("u/<slug:slug>/clauses/<int:pk>/", revisions.revision_page, name="revision"),
    path("u/<slug:slug>/clauses/<int:pk>/file/", revisions.revision_file, name="revision_file"),
    path("u/<slug:slug>/clauses/<int:pk>/revise/", starting.revise, name="revise"),
    path("u/<slug:slug>/clauses/<int:pk>/end/", revisions.end, name="end"),
]
