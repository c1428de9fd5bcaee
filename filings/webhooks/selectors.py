from django.db.models import Count, Q, QuerySet

from filings.webhooks.models import Endpoint, Message
from portal.jobs import Job
from portal.utilities.models import Utility


def endpoints_of(utility: Utility) -> QuerySet[Endpoint]:
    failed = Count("messages", filter=Q(messages__job__state=Job.State.FAILED))
    return utility.webhook_endpoints.filter(removed=False).annotate(failed=failed).order_by("pk")


def message_log(utility: Utility, *, undelivered: bool = False) -> QuerySet[Message]:
    messages = utility.webhook_messages.select_related("endpoint", "job").defer("body")
    return messages.exclude(job__state=Job.State.DONE) if undelivered else messages
