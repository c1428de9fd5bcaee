"""The Celery application. It has one task, which is given the id of a job's row."""

import os
from typing import Any

from celery import Celery, signals
from kombu.transport import TRANSPORT_ALIASES

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
TRANSPORT_ALIASES["sqla"] = "portal.jobs.transport:Transport"

app = Celery("rateleaf")
app.config_from_object("django.conf:settings", namespace="CELERY")


@app.task(name="rateleaf.run_job")
def run_job(job_id: int) -> None:
    from portal.jobs.execution import attempt

    attempt(job_id)


@signals.worker_ready.connect
def start_rounds(**_: Any) -> None:
    from portal.jobs.recovery import Rounds

    rounds = Rounds()
    rounds.start()
    signals.worker_shutdown.connect(lambda **_: rounds.stop(), weak=False)


@signals.setup_logging.connect
def keep_the_portals_logging(**_: Any) -> None:
    """Celery leaves logging alone once this signal has a receiver."""
