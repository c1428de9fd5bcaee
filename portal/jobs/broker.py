"""The calls that touch Celery's broker. Celery is imported late, so commands that queue nothing start quickly."""

import logging

from portal.jobs.models import Job

logger = logging.getLogger(__name__)
BROKER_DOWN = "The job queue could not be reached. Nothing is lost: this begins as soon as it is back."


def wake_worker(job_id: int) -> bool:
    """Tell a worker about a job. A failure loses nothing, since workers look for unclaimed jobs themselves."""
    from portal.jobs.celery_app import app, run_job

    try:
        # A connection of its own: a pooled one stays broken after the broker restarts.
        with app.connection_for_write() as connection:
            run_job.apply_async((job_id,), connection=connection)
    except Exception as error:
        waiting = Job.objects.filter(pk=job_id, state=Job.State.QUEUED)
        waiting.update(sent_at=None)
        if waiting.exclude(progress_text=BROKER_DOWN).update(progress_text=BROKER_DOWN):
            logger.warning("The broker took no message (%s); the job stays owed", type(error).__name__)
        return False
    return True


def is_reachable() -> bool:
    from portal.jobs.celery_app import app

    try:
        with app.connection_for_write() as connection:
            connection.default_channel.queue_declare(app.conf.task_default_queue)
    except Exception:
        return False
    return True
