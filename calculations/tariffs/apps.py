from django.apps import AppConfig


class TariffsConfig(AppConfig):
    name = "calculations.tariffs"
