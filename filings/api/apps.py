from django.apps import AppConfig


class ApiConfig(AppConfig):
    name = "filings.api"
