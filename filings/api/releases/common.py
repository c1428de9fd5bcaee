from collections.abc import Iterable
from itertools import islice
from typing import Any, TypeVar

from rest_framework import serializers
from rest_framework.exceptions import ValidationError

from calculations.engine.mechanism import Mechanism
from calculations.engine.publication import EffectiveSpan
from filings.api import shapes
from filings.api.base import Json, TableView
from filings.releases.selectors import days_text
from portal.tokens.models import Scope

LARGEST_FILE = 500_000  # rows, all of which are in memory at once
T = TypeVar("T")


def scope_of(mechanism: Mechanism) -> str:
    return Scope.CUSTOMER_DATA if mechanism.filing.customer_data else Scope.RATES


def declared(mechanism: Mechanism, suffix: str, fields: dict[str, Any], base: type = serializers.Serializer) -> Any:
    """A serializer with these fields, named after the mechanism, as the schema will show it."""
    return type(f"{mechanism.name.title().replace('-', '')}{suffix}Serializer", (base,), dict(fields))


def page_shape(mechanism: Mechanism, suffix: str, row: dict[str, Any]) -> Any:
    fields = {"results": declared(mechanism, suffix, row)(many=True), "missing": shapes.MissingSerializer(many=True)}
    return declared(mechanism, f"{suffix}Page", fields, shapes.PageSerializer)


def operation(verb: str, mechanism: Mechanism, suffix: str = "") -> str:
    return f"{verb}_{mechanism.name.replace('-', '_')}{suffix}"


def missing_json(mechanism: Mechanism, gaps: Iterable[EffectiveSpan]) -> list[Json]:
    return [
        {
            "mechanism": mechanism.name,
            "first_day": str(gap.start),
            "last_day": str(gap.end),
            "detail": f"{mechanism.title} is not released for {days_text([gap])}.",
        }
        for gap in gaps
    ]


def one_page(view: TableView, rows: Iterable[T]) -> tuple[list[T], T | None]:
    """The page's rows, and the first of the next."""
    size = view.page_size or LARGEST_FILE
    found = list(islice(rows, size + 1))
    if view.page_size is None and len(found) > size:
        raise ValidationError({"format": f"A file holds {size:,} rows at most. Ask for fewer, or give `page_size`."})
    return found[:size], found[size] if len(found) > size else None
