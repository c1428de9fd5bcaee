from importlib import import_module

from django.apps import AppConfig


class RestatementsConfig(AppConfig):
    name = "filings.restatements"

    def ready(self) -> None:
        import_module("filings.restatements.jobs")
