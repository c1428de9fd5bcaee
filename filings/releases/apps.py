from importlib import import_module

from django.apps import AppConfig


class ReleasesConfig(AppConfig):
    name = "filings.releases"

    def ready(self) -> None:
        import_module("filings.releases.listeners")
        import_module("filings.releases.quoting")
