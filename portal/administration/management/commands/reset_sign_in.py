from typing import Any

from django.core.management.base import CommandParser

from portal.administration.recovery import reset_sign_in
from portal.operations.commands import OperatorCommand


class Command(OperatorCommand):
    help = "Clear one person's password and two-factor codes, and print a link on which they choose a new password."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("username")

    def handle(self, *args: Any, username: str, **options: Any) -> None:
        self.stdout.write(f"Give this link to {username}. It works once:\n{reset_sign_in(username=username)}")
