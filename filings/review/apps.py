from django.apps import AppConfig


class ReviewConfig(AppConfig):
    name = "filings.review"

    def ready(self) -> None:
        from filings.review.evidence import enclose_on_approval, missing_workpaper
        from filings.review.surprises import surprises
        from filings.review.tasks import with_changed_data
        from filings.statements import hooks
        from filings.statements.transitions import on_event

        hooks.more_concerns.append(missing_workpaper)
        hooks.to_explain.append(surprises)
        hooks.task_revisers.append(with_changed_data)
        on_event(enclose_on_approval)
