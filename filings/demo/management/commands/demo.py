from typing import Any

from filings.demo.loading import prepare_demo
from portal.operations.commands import ServingCommand
from portal.upkeep.launcher import launch


class Command(ServingCommand):
    help = "Load the sample utilities once, and start the web server and a worker."

    def handle(self, *args: Any, host: str, port: int, **options: Any) -> None:
        launch(
            demo=True,
            host=host,
            port=port,
            prepare=lambda address: prepare_demo(),
            open_browser=bool(options.get("open")),
        )
