from django.apps import AppConfig


class RatesConfig(AppConfig):
    name = "filings.rates"
