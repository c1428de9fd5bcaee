from django.apps import AppConfig


class TrackingConfig(AppConfig):
    name = "filings.tracking"

    def ready(self) -> None:
        from filings.statements import hooks
        from filings.tracking.tasks import with_hints

        hooks.task_revisers.append(with_hints)
