from django.apps import AppConfig


class WebhooksConfig(AppConfig):
    name = "filings.webhooks"

    def ready(self) -> None:
        from filings.rates.services import on_recorded
        from filings.webhooks.events import announce_rates

        on_recorded(announce_rates)
