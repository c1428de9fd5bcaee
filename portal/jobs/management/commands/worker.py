import os
import warnings
from typing import Any

from django.core.management.base import CommandParser
from django.db import connection

from portal.jobs.celery_app import app
from portal.jobs.registry import handlers
from portal.operations.children import follow_parent, yield_memory_first
from portal.operations.commands import OperatorCommand
from portal.operations.serving import require_fit_database


class Command(OperatorCommand):
    help = "Run a Celery worker. Any number may serve one database."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--concurrency", type=int, default=4, help="jobs run at once (default 4)")
        parser.add_argument("--end-with-stdin", action="store_true", help="end when standard input closes")

    def handle(self, *args: Any, concurrency: int, end_with_stdin: bool, **options: Any) -> None:
        require_fit_database()
        connection.close()
        handlers()
        if end_with_stdin:
            follow_parent()
        yield_memory_first(500)
        # Celery's seven lines about running as root would bury the address that the launcher prints.
        warnings.filterwarnings("ignore", "You're running the worker with superuser privileges")
        os.environ.setdefault("CELERY_SKIP_CHECKS", "1")
        # Threads, because Windows cannot fork and Polars must not.
        alone = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
        app.worker_main(["--quiet", "worker", "--pool=threads", f"--concurrency={concurrency}", *alone])
