from typing import Any

from django.conf import settings

from portal.administration.first_run import first_run_lines
from portal.operations import purpose
from portal.operations.commands import OperatorCommand
from portal.upkeep.upgrading import upgrade


class Command(OperatorCommand):
    help = "Back up, then migrate a database for real use. `start` does this by itself; gunicorn does not."

    def handle(self, *args: Any, **options: Any) -> None:
        upgrade(purpose.Purpose.REAL)
        self.stdout.write("\n".join(["The database is up to date.", *first_run_lines(settings.BASE_URL)]))
