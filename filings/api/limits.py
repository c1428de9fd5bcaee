"""A ceiling that stops a runaway client, far above what a billing run asks."""

from typing import Any

from django.conf import settings
from django.core.cache import caches
from rest_framework.throttling import BaseThrottle

from portal import clock
from portal.utilities.access import READING_METHODS

MINUTE = 60


class TokenLimit(BaseThrottle):
    """Counts in this process's memory, a minute at a time: a shared count would make each look-up a writer."""

    def allow_request(self, request: Any, view: Any) -> bool:
        reading = request.method in READING_METHODS
        minute, self.second = divmod(int(clock.now().timestamp()), MINUTE)
        key, counts = f"api:{request.token.pk}:{reading}:{minute}", caches["process"]
        count = 1 if counts.add(key, 1, 2 * MINUTE) else counts.incr(key)
        return count <= (settings.API_READS_A_MINUTE if reading else settings.API_WRITES_A_MINUTE)

    def wait(self) -> int:
        return MINUTE - self.second
