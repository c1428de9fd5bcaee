from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import CommandError, CommandParser

from portal.operations import outcomes
from portal.operations.commands import OperatorCommand
from portal.outages import if_writable
from portal.upkeep.backups.writing import write_backup


class Command(OperatorCommand):
    help = "Write the database and every stored file to FILE. The portal may be running."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("file", type=Path, metavar="FILE")

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        written = write_backup(file)
        self.stdout.write(
            f"Backed up {written.rows:,} rows and {written.files:,} files of {settings.DATA_DIR} to {file}"
        )
        if written.damaged_files:
            raise CommandError(
                "\n  ".join(["The backup lacks these files, so keep your older ones:", *written.damaged_files])
            )
        with if_writable():
            outcomes.note_success(outcomes.BACKUP, str(file.resolve()))
