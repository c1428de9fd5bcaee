"""A nightly job that lost its connection can send the same request again, and it is done once."""

import re
from collections.abc import Callable

from django.db import transaction
from drf_spectacular.utils import OpenApiParameter
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request

from filings.api.models import KEY_LENGTH, IdempotencyKey
from portal.audit.digests import digest_of
from portal.refusal import Refusal
from portal.utilities.locking import lock_utility
from portal.utilities.models import Utility

HEADER = "Idempotency-Key"
PATTERN = f"^[!-~]{{1,{KEY_LENGTH}}}$"
KEY_PARAMETER = OpenApiParameter(
    HEADER,
    location=OpenApiParameter.HEADER,
    required=True,
    pattern=PATTERN,
    description="Your own name for this request. Sent again with the same content, it does nothing more.",
)


def key_of(request: Request) -> str:
    key = request.headers.get(HEADER, "")
    if not re.fullmatch(PATTERN, key):
        raise ValidationError({HEADER: f"Send this header: 1 to {KEY_LENGTH} ASCII characters with no space."})
    return key


@transaction.atomic
def once(*, utility: Utility, key: str, asked: list[object], work: Callable[[], list[int]]) -> list[int]:
    """Do a request's work once for each idempotency key.

    The key is saved with the work or not at all, so a refused request leaves it free.
    """
    lock_utility(utility)
    fingerprint = digest_of(asked)
    if earlier := IdempotencyKey.objects.filter(utility=utility, key=key).first():
        if earlier.fingerprint != fingerprint:
            raise Refusal(f"The {HEADER} {key} was already used for a different request. Give this one a new key.")
        return earlier.made
    made = work()
    IdempotencyKey.objects.create(utility=utility, key=key, fingerprint=fingerprint, made=made)
    return made
