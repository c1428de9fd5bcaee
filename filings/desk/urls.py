from django.urls import path

from filings.converters import MonthConverter  # noqa: F401 (registers it)
from filings.desk.views import amendments, downloads, filing, lists, orders, periods, steps, wording

app_name = "statements"
ONE = "u/<slug:slug>/statements/<int:pk>/"

urlpatterns = [
    path("u/<slug:slug>/statements/", lists.filing_list, name="list"),
    path("u/<slug:slug>/statements/relying-on/<int:pk>/", lists.relying, name="relying"),
    path("u/<slug:slug>/statements/<slug:kind>/<month:period>/", periods.period_page, name="period"),
    path("u/<slug:slug>/numbering/", lists.numbering, name="numbering"),
    path("u/<slug:slug>/wording/<slug:kind>/", wording.wording_page, name="wording"),
    path(ONE, filing.filing_page, name="filing"),
    path(f"{ONE}submit/", steps.submit, name="submit"),
    path(f"{ONE}pass-review/", steps.pass_review, name="pass_review"),
    path(f"{ONE}fail-review/", steps.fail_review, name="fail_review"),
    path(f"{ONE}approve/", steps.approve, name="approve"),
    path(f"{ONE}return/", steps.send_back, name="return"),
    path(f"{ONE}withdraw/", steps.withdraw, name="withdraw"),
    path(f"{ONE}comment/", steps.comment, name="comment"),
    path(f"{ONE}record/", steps.record_filing, name="record"),
    path(f"{ONE}statement.pdf", downloads.statement_pdf, name="pdf"),
    path(f"{ONE}receipt/", downloads.receipt_file, name="receipt"),
    path(f"{ONE}order/", orders.record_order, name="order"),
    path("u/<slug:slug>/statements/orders/<int:pk>/decide/", orders.decide_order, name="decide_order"),
    path("u/<slug:slug>/statements/orders/<int:pk>/file/", orders.order_file, name="order_file"),
    path("u/<slug:slug>/statements/orders/<int:pk>/strike-out/", amendments.strike_out_order, name="strike_out"),
    path(f"{ONE}amend/", amendments.amend_receipt, name="amend"),
    path("u/<slug:slug>/statements/amendments/<int:pk>/decide/", amendments.decide_amendment, name="decide_amendment"),
    path("u/<slug:slug>/statements/amendments/<int:pk>/file/", amendments.amendment_file, name="amendment_file"),
]
