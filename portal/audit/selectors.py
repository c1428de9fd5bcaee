import re
from typing import NamedTuple

from django.db import models

from portal.audit.models import AuditEntry
from portal.refusal import Refusal
from portal.utilities.models import Utility


class ChainHead(NamedTuple):
    """The newest entry at some moment. Kept outside the portal, it exposes a rewritten or shortened chain."""

    slug: str
    sequence: int
    hash: str

    def __str__(self) -> str:
        return f"{self.slug}:{self.sequence}:{self.hash}"

    @classmethod
    def parse(cls, text: str) -> "ChainHead":
        match = re.fullmatch(r"([\w-]+):([0-9]{1,9}):([0-9a-f]{64})", text.strip())
        if match is None:
            raise Refusal(f"“{text}” is not a chain head. One reads utility:entry number:64-digit hash.")
        return cls(match[1], int(match[2]), match[3])


def chain_head(utility: Utility) -> ChainHead:
    newest = AuditEntry.objects.filter(utility=utility).order_by("-sequence").values_list("sequence", "hash").first()
    return ChainHead(utility.slug, *(newest or (0, "")))


def entries_about(subject: models.Model) -> models.QuerySet[AuditEntry]:
    return AuditEntry.objects.filter(subject_type=subject._meta.label_lower, subject_id=str(subject.pk))
