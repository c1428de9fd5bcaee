from typing import Any

from django.conf import settings
from django.core.management.base import CommandError

from portal.operations.commands import OperatorCommand
from portal.operations.schema import require_current_schema
from portal.operations.verifying import run_checks


class Command(OperatorCommand):
    help = "Check the audit chain and every stored file, replay every approved run, and name whatever differs."

    def handle(self, *args: Any, **options: Any) -> None:
        require_current_schema()
        self.stdout.write(f"Verifying {settings.DATA_DIR}")
        differences = 0
        for title, findings in run_checks():
            self.stdout.write(f"{title}: {'DIFFERS' if findings else 'ok'}")
            for finding in findings:
                self.stdout.write(f"  {finding}")
            differences += len(findings)
        if differences:
            raise CommandError(f"{differences} difference{'s' * (differences > 1)} found.")
        self.stdout.write("Nothing differs.")
