from django.apps import AppConfig


class BillingConfig(AppConfig):
    name = "filings.billing"
