from django.apps import AppConfig
from django.conf import settings


class DemoConfig(AppConfig):
    name = "filings.demo"

    def ready(self) -> None:
        if settings.DEMO:
            from calculations.inputs import samples
            from filings.demo.offers import files_to_upload

            samples.register(files_to_upload)
