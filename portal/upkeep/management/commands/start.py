from typing import Any

from portal.administration.first_run import first_run_lines
from portal.operations.commands import ServingCommand
from portal.upkeep.launcher import launch


class Command(ServingCommand):
    help = "Start the web server and a worker for real use."

    def handle(self, *args: Any, host: str, port: int, **options: Any) -> None:
        launch(demo=False, host=host, port=port, prepare=first_run_lines, open_browser=bool(options.get("open")))
