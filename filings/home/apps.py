from django.apps import AppConfig


class HomeConfig(AppConfig):
    name = "filings.home"
