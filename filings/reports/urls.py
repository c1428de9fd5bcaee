from django.urls import path, re_path

from filings.reports.views import companies, filing, public, spans

app_name = "reports"
urlpatterns = [
    path("rates-and-balances/", companies.rates_and_balances, name="companies"),
    path("u/<slug:slug>/rate-history/", spans.history, name="history"),
    re_path(r"^u/(?P<slug>[-\w]+)/rate-history\.(?P<kind>csv|xlsx)$", spans.history_file, name="history_file"),
    path("u/<slug:slug>/data-request/", spans.data_request, name="data_request"),
    path("u/<slug:slug>/data-request.zip", spans.data_request_file, name="data_request_file"),
    path("u/<slug:slug>/statements/<int:pk>/board.pdf", filing.board_page, name="board"),
    path("u/<slug:slug>/statements/<int:pk>/notice/", filing.notice, name="notice"),
    path("u/<slug:slug>/statements/<int:pk>/notice.pdf", filing.notice_file, name="notice_file"),
    path("u/<slug:slug>/public-page/", public.public_settings, name="public_settings"),
    path("public/<slug:slug>/", public.public_rates, name="public"),
    path("public/<slug:slug>/statements/<int:pk>.pdf", public.public_statement, name="public_statement"),
]
