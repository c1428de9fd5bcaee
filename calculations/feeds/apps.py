from django.apps import AppConfig


class FeedsConfig(AppConfig):
    name = "calculations.feeds"
