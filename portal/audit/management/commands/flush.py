from typing import Any

from django.core.management.commands import flush

from portal.append_only import guards_lifted


class Command(flush.Command):
    """Django's own `flush`, which the append-only tables would otherwise refuse."""

    def handle(self, **options: Any) -> None:
        with guards_lifted(options["database"]):
            super().handle(**options)
