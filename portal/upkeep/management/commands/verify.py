from itertools import chain
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import CommandError, CommandParser

from portal.audit.packages import differences_from_package
from portal.audit.selectors import ChainHead
from portal.audit.verification import differences_from_head
from portal.operations.commands import OperatorCommand
from portal.operations.schema import require_current_schema
from portal.verifying import run_checks


class Command(OperatorCommand):
    help = "Check the audit chain and every stored file, replay every approved run, and name whatever differs."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        about = "a chain head kept outside the portal, through which the record must still pass; may be repeated"
        parser.add_argument("--head", action="append", default=[], metavar="TEXT", help=about)
        about = "a filing package, whose checksums and chain head are checked too; may be repeated"
        parser.add_argument("--package", action="append", default=[], type=Path, metavar="ZIP", help=about)

    def handle(self, *args: Any, head: list[str], package: list[Path], **options: Any) -> None:
        heads = [ChainHead.parse(text) for text in head]
        require_current_schema()
        against_packages = [(f"Package {path.name}", differences_from_package(path)) for path in package]
        self.stdout.write(f"Verifying {settings.DATA_DIR}")
        differences = 0
        against_heads = ((f"Head {kept.slug}:{kept.sequence}", list(differences_from_head(kept))) for kept in heads)
        for title, findings in chain(run_checks(), against_heads, against_packages):
            self.stdout.write(f"{title}: {'DIFFERS' if findings else 'ok'}")
            for finding in findings:
                self.stdout.write(f"  {finding}")
            differences += len(findings)
        if differences:
            raise CommandError(f"{differences} difference{'s' * (differences > 1)} found.")
        self.stdout.write("Nothing differs.")
