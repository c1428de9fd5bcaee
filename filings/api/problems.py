"""The API's errors, each an RFC 9457 problem. One about the request lists each field at fault."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from math import ceil
from typing import Any

from django.http import Http404, HttpResponse
from rest_framework import exceptions, serializers

from filings.billing.pricing.bills import BadBill
from portal.outages import DiskFull
from portal.refusal import Refusal
from portal.ui.errors import problem


class FaultSerializer(serializers.Serializer):
    field = serializers.CharField()
    detail = serializers.CharField()


class ProblemSerializer(serializers.Serializer):
    type = serializers.CharField()
    title = serializers.CharField()
    status = serializers.IntegerField()
    detail = serializers.CharField()
    errors = FaultSerializer(many=True, required=False)  # type: ignore[assignment]


def as_problem(exception: Exception, context: Mapping[str, Any]) -> HttpResponse | None:
    if isinstance(exception, exceptions.ValidationError):
        return _invalid(exception.detail)
    if isinstance(exception, BadBill):
        return _invalid(exception.errors)
    if isinstance(exception, Refusal) and not isinstance(exception, DiskFull):
        return problem(409, str(exception))
    if isinstance(exception, Http404):
        return problem(404, "This utility has no such record.")
    if not isinstance(exception, exceptions.APIException):
        return None
    response = problem(exception.status_code, str(exception.detail))
    if wait := getattr(exception, "wait", None):
        response["Retry-After"] = ceil(wait)
    return response


@contextmanager
def refusals_about(field: str) -> Iterator[None]:
    """Report a refusal in this block as the fault of that field, and not of how things stand."""
    try:
        yield
    except DiskFull:
        raise
    except Refusal as refusal:
        raise exceptions.ValidationError({field: str(refusal)}) from None


def _invalid(detail: object) -> HttpResponse:
    faults = list(_faults(detail, ""))
    summary = " ".join(f"{field or 'body'}: {text}" for field, text in faults)
    response = problem(400, summary)
    errors = [{"field": field or "body", "detail": text} for field, text in faults]
    response.content = json.dumps(json.loads(response.content) | {"errors": errors})
    return response


def _faults(detail: object, field: str) -> Iterator[tuple[str, str]]:
    if isinstance(detail, Mapping):
        for name, inner in detail.items():
            yield from _faults(inner, field if name == "non_field_errors" else f"{field}.{name}".lstrip("."))
    elif isinstance(detail, list):
        for inner in detail:
            yield from _faults(inner, field)
    else:
        yield field, str(detail)
