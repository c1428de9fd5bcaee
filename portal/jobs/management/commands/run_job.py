from typing import Any

from django.core.management.base import CommandParser

from portal.jobs.execution import carry_out
from portal.jobs.models import Job
from portal.operations.children import follow_parent, yield_memory_first
from portal.operations.commands import OperatorCommand


class Command(OperatorCommand):
    help = "Run one job that a worker has claimed, in a process of its own. Workers use this; people need not."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("job", type=int)
        parser.add_argument("claim")

    def handle(self, *args: Any, job: int, claim: str, **options: Any) -> None:
        follow_parent()
        yield_memory_first(1000)
        if claimed := Job.objects.select_related("utility", "actor").filter(pk=job, claim=claim).first():
            carry_out(claimed)
