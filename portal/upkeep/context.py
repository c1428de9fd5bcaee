from django.conf import settings
from django.http import HttpRequest

from portal.operations.configuration import MailServer, SignOnProvider
from portal.outages import disk_is_full
from portal.upkeep.status import troubles
from portal.utilities.access import ADMINISTRATORS, EDITORS, PREPARERS, SUPERVISORS
from portal.utilities.models import User


def membership(request: HttpRequest) -> dict[str, object]:
    """The utility in view, and what the reader may do there, so that pages offer only buttons that will work."""
    member = getattr(request, "membership", None)
    if member is None:
        return {}
    return {
        "utility": member.utility,
        "membership": member,
        "can_prepare": member.holds(PREPARERS),
        "can_approve": member.holds(SUPERVISORS),
        "can_administer": member.holds(ADMINISTRATORS),
        "can_edit": member.holds(EDITORS),
    }


def installation(request: HttpRequest) -> dict[str, object]:
    # The functions are passed uncalled, so only a page that asks pays for the query.
    return {
        "is_demo": settings.DEMO,
        "sends_email": lambda: MailServer.current().is_set,
        "has_accounts": User.objects.exists,
        "sign_on_provider": SignOnProvider.current,
        "disk_is_full": disk_is_full,
        "installation_troubles": troubles,
    }
