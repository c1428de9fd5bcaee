from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from portal.operations.commands import OperatorCommand
from portal.upkeep.backups.restoring import restore_backup


class Command(OperatorCommand):
    help = "Bring back the database and the files from FILE, into SQLite or PostgreSQL, whichever it came from."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("file", type=Path, metavar="FILE")
        parser.add_argument("--replace", action="store_true", help="back up what is there, then replace it")

    def handle(self, *args: Any, file: Path, replace: bool, **options: Any) -> None:
        restore_backup(file, replace=replace, say=self.stdout.write)
        self.stdout.write("Run `verify` to check it.")
