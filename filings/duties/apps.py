from django.apps import AppConfig


class DutiesConfig(AppConfig):
    name = "filings.duties"
