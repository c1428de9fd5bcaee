from django.urls import path

import filings.converters  # noqa: F401 (registers the month converter)
from filings.accounts.api import account_routes
from filings.accounts.views import adjustments, books, journal, months

app_name = "accounts"
_BOOK = "u/<slug:slug>/accounts/<slug:mechanism>/<slug:account>/"

urlpatterns = [
    path("u/<slug:slug>/accounts/", books.account_list, name="list"),
    path(_BOOK, books.account_page, name="account"),
    path(f"{_BOOK}open/", books.open_account, name="open"),
    path(f"{_BOOK}export/", books.export, name="export"),
    path(f"{_BOOK}journal/", journal.all_entries, name="journal"),
    path(f"{_BOOK}ledger-accounts/", journal.ledger_accounts, name="numbers"),
    path(f"{_BOOK}adjust/", adjustments.adjust, name="adjust"),
    path(f"{_BOOK}<month:period>/", months.month_page, name="month"),
    path(f"{_BOOK}<month:period>/steps/", months.cell_page, name="cell"),
    path(f"{_BOOK}<month:period>/steps/<int:position>/", months.step_page, name="step"),
    path("u/<slug:slug>/adjustments/<int:pk>/decide/", adjustments.decide, name="decide_adjustment"),
    path("u/<slug:slug>/adjustments/<int:pk>/evidence/", adjustments.evidence, name="evidence"),
    path("u/<slug:slug>/closes/<int:pk>/decide/", months.decide, name="decide_close"),
    path("u/<slug:slug>/closes/<int:pk>/report/", journal.ledger_report, name="report"),
    path("u/<slug:slug>/closes/<int:pk>/voucher.pdf", journal.voucher, name="voucher"),
    path("u/<slug:slug>/closes/<int:pk>/entry/", journal.entry_file, name="entry"),
    path("u/<slug:slug>/accounts/journal-layout/", journal.layout, name="layout"),
    *account_routes(),
]
