from django.apps import AppConfig


class RestatementsConfig(AppConfig):
    name = "filings.restatements"
