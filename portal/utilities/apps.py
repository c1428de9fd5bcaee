from django.apps import AppConfig


class UtilitiesConfig(AppConfig):
    name = "portal.utilities"

    def ready(self) -> None:
        from portal.approvals import register
        from portal.utilities.members import ROLE_CHANGES

        register(ROLE_CHANGES)
