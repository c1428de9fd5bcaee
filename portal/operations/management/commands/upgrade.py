from typing import Any

from portal.operations import purpose
from portal.operations.commands import OperatorCommand
from portal.operations.upgrading import upgrade


class Command(OperatorCommand):
    help = "Back up, then migrate a database for real use. `start` does this by itself; gunicorn does not."

    def handle(self, *args: Any, **options: Any) -> None:
        upgrade(purpose.Purpose.REAL)
        self.stdout.write("The database is up to date.")
