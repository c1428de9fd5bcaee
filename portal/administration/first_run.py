"""The first account. Only someone who can read the server's console, or its secret key, can create it."""

from django.conf import settings
from django.db import transaction
from django.urls import reverse
from django.utils.crypto import constant_time_compare, salted_hmac

from portal.operations.models import Installation
from portal.refusal import Refusal
from portal.utilities.models import User


def first_run_lines(address: str) -> list[str]:
    if not _is_first_run():
        return []
    link = address + reverse("utilities:first_run", args=[_key()])
    return ["", "Open this link to create the administrator. It works once; keep it to yourself.", f"  {link}", ""]


def opens_first_run(key: str) -> bool:
    return constant_time_compare(key, _key()) and _is_first_run()


@transaction.atomic
def create_first_administrator(*, key: str, user: User) -> None:
    # There is no utility to lock yet, so two submissions queue on the installation's one row.
    Installation.objects.select_for_update().first()
    if not opens_first_run(key):
        raise Refusal("This installation already has its administrator. Sign in instead.")
    user.is_superuser = True
    user.save()


def _is_first_run() -> bool:
    return not settings.DEMO and not User.objects.exists()


def _key() -> str:
    return salted_hmac("rateleaf.first-run", "administrator", algorithm="sha256").hexdigest()
