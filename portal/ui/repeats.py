"""Forms that answer with a secret. They cannot redirect, since the secret is not kept, so a reload sends them again."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.core.cache import cache
from django.http import HttpRequest

from portal.audit.digests import digest_of
from portal.refusal import Refusal

_REMEMBERED_SECONDS = 30 * 24 * 3600


@contextmanager
def only_once(request: HttpRequest, what: str) -> Iterator[None]:
    """Refuse a form that was already sent. Each showing of a form has its own CSRF token, which tells them apart."""
    if "csrfmiddlewaretoken" not in request.POST:
        yield
        return
    key = f"sent-{digest_of([request.path, sorted(request.POST.lists())])}"
    if not cache.add(key, True, _REMEMBERED_SECONDS):
        raise Refusal(
            f"This form was already sent, and its {what} was shown then. That {what} still works, and nothing has "
            "changed. If you did not copy it, make another."
        )
    try:
        yield
    except BaseException:
        cache.delete(key)
        raise
