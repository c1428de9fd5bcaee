from django.apps import AppConfig


class DemoConfig(AppConfig):
    name = "filings.demo"

    def ready(self) -> None:
        from calculations.inputs import samples
        from filings.demo.offers import files_to_upload

        samples.register(files_to_upload)
