from argparse import BooleanOptionalAction
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import OperationalError

from portal.refusal import Refusal


class OperatorCommand(BaseCommand):
    """A command that works on one data folder, and reports what the operator can mend in a single line."""

    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        # Acted on by `data_folder.choose`, since the settings need it before any command is loaded.
        parser.add_argument("--data-dir", metavar="DIR", help="the folder that holds the database and the files")

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> CommandParser:
        return super().create_parser(prog_name, subcommand, allow_abbrev=False, **kwargs)

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            return super().execute(*args, **options)
        except Refusal as refusal:
            raise CommandError(str(refusal)) from refusal
        except OperationalError as fault:
            raise CommandError(f"The database cannot be used: {' '.join(str(fault).split())}") from fault


class ServingCommand(OperatorCommand):
    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--port", type=int, default=8000, metavar="N", help="default 8000; 0 takes a free one")
        parser.add_argument("--host", default="127.0.0.1", help="the address to listen on (default: this machine only)")
        parser.add_argument(
            "--open", action=BooleanOptionalAction, help="open the portal in the browser once it is ready"
        )
