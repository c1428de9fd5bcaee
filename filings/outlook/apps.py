from django.apps import AppConfig


class OutlookConfig(AppConfig):
    name = "filings.outlook"
