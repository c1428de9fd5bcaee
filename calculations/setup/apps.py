from django.apps import AppConfig


class SetupConfig(AppConfig):
    name = "calculations.setup"
