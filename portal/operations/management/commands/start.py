from typing import Any

from portal.operations.commands import ServingCommand
from portal.operations.launcher import launch


class Command(ServingCommand):
    help = "Start the web server and a worker for real use."

    def handle(self, *args: Any, host: str, port: int, **options: Any) -> None:
        launch(demo=False, host=host, port=port, prepare=first_run_lines)


def first_run_lines(address: str) -> list[str]:
    return []
