from django.apps import AppConfig


class BillCheckConfig(AppConfig):
    name = "filings.billcheck"
