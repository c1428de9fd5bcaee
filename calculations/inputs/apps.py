from django.apps import AppConfig


class InputsConfig(AppConfig):
    name = "calculations.inputs"
