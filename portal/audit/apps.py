from django.apps import AppConfig
from django.db.models.signals import post_migrate


class AuditConfig(AppConfig):
    name = "portal.audit"

    def ready(self) -> None:
        from portal.append_only import install_guards

        # SQLite drops a table's triggers whenever a migration remakes it, so they are put back after every migrate.
        post_migrate.connect(install_guards, sender=self)
