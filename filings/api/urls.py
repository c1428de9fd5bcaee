from django.urls import path

from filings.api import views
from filings.api.base import ROOT, route
from filings.api.releases import release_routes
from filings.api.routes import changes, quote, rates, runs, statements, uploads

app_name = "api"
urlpatterns = [
    path(f"{ROOT}schema/", views.SchemaView.as_view(), name="schema"),
    path(f"{ROOT}docs/", views.ReferenceView.as_view(), name="docs"),
    route("rates/", rates.RatesView, "rates"),
    route("quote/", quote.QuoteView, "quote"),
    route("changes/", changes.ChangesView, "changes"),
    route("statements/", statements.StatementsView, "statements"),
    route("statements/<int:pk>/", statements.StatementView, "statement"),
    route("statements/<int:pk>/pdf/", statements.PdfView, "statement_pdf"),
    route("uploads/", uploads.UploadsView, "uploads"),
    route("uploads/<int:pk>/", uploads.UploadView, "upload"),
    route("uploads/<int:pk>/answers/", uploads.AnswersView, "upload_answers"),
    route("uploads/<int:pk>/confirm/", uploads.ConfirmView, "upload_confirm"),
    route("uploads/<int:pk>/discard/", uploads.DiscardView, "upload_discard"),
    route("runs/", runs.RunsView, "runs"),
    route("runs/<int:pk>/", runs.RunView, "run"),
    *release_routes(),
]
