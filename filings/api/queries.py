"""Reading what a request asks for. A name that is not understood is refused, since ignoring it changes the answer."""

import re
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from decimal import Decimal
from functools import cache
from typing import Any

from django.http import QueryDict
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.exceptions import ValidationError

from calculations.engine.months import Month
from portal.codes import code_key

PAGE_SIZE, LARGEST_PAGE = 1000, 10_000
QUANTITY = r"-?[0-9]{1,12}(\.[0-9]{1,6})?"


class Query(serializers.Serializer):
    """A route's parameters. Only its fields' own checks are run."""


class Paged(Query):
    page_size = serializers.IntegerField(
        required=False,
        min_value=1,
        max_value=LARGEST_PAGE,
        help_text=f"Rows a page: {PAGE_SIZE} unless given. A CSV or XLSX file is whole unless this is given.",
    )
    cursor = serializers.RegexField(r"^[0-9]{1,18}$", required=False, help_text="Set by the `next` link.")


class Body(serializers.Serializer):
    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping) and (unknown := _unknown(data, self.fields)):
            raise ValidationError(unknown)
        return super().to_internal_value(data)


class MomentField(serializers.DateTimeField):
    """A date and time. One with no offset is New York's."""

    def to_internal_value(self, value: Any) -> datetime:
        # An unescaped + in an address arrives as a space.
        moment = super().to_internal_value(re.sub(r"(:[0-9.]+) (?=[0-9]{2}:?[0-9]{2}$)", r"\1+", value))
        try:
            return moment.astimezone(UTC)
        except OverflowError:
            self.fail("overflow")


@extend_schema_field({"type": "string", "pattern": r"^(19|2[01])[0-9]{2}-(0[1-9]|1[0-2])$", "example": "2025-01"})
class MonthField(serializers.Field):
    def to_internal_value(self, data: Any) -> Month:
        try:
            return Month.parse(str(data))
        except ValueError as error:
            raise ValidationError(f"{error}.") from None


@extend_schema_field({"type": "string", "pattern": f"^{QUANTITY}$"})
class QuantityField(serializers.Field):
    def to_internal_value(self, data: Any) -> Decimal:
        if not re.fullmatch(QUANTITY, data):
            raise ValidationError("Give a number, like 1250.5 or -300, with at most 12 digits and 6 places.")
        return Decimal(data)


@extend_schema_field({"type": "string", "example": "Delivery charges:45.10;Meter rent:2"})
class ChargesField(serializers.Field):
    """Named amounts of dollars."""

    def to_internal_value(self, data: Any) -> dict[str, Decimal]:
        amounts: dict[str, Decimal] = {}
        for charge in filter(str.strip, data.split(";")):
            if not (found := re.fullmatch(r"(.+): *(-?[0-9]{1,12}(?:\.[0-9]{1,2})?)", charge.strip())):
                raise ValidationError(f"Write a name, a colon and whole cents, like Delivery:45.10, not {charge!r}.")
            if code_key(found[1]) in map(code_key, amounts):
                raise ValidationError(f"Give {found[1]} only once.")
            amounts[found[1].strip()] = Decimal(found[2])
        return amounts


class MechanismField(serializers.CharField):
    """The name of one whose rates are filed. The look-up checks it, since each utility has its own."""


def known_at_field() -> MomentField:
    return MomentField(required=False, help_text="Answer as things stood at this moment, before any later correction.")


def with_range(fields: dict[str, serializers.Field], *, first: str, last: str) -> dict[str, serializers.Field]:
    """Add `from` and `to`, with these descriptions. A class cannot have an attribute named `from`."""
    helps = {"from": first, "to": last}
    return {**{name: serializers.DateField(required=False, help_text=text) for name, text in helps.items()}, **fields}


def check_range(asked: Mapping[str, Any]) -> None:
    if "from" in asked and "to" in asked and asked["to"] < asked["from"]:
        raise ValidationError({"to": f"This cannot be before `from`, which is {asked['from']}."})


def read_query(query: type[Query], given: QueryDict) -> dict[str, Any]:
    """The parameters given, checked and typed."""
    fields = _fields_of(query)
    errors: dict[str, Any] = _unknown(given, [*fields, "format"])
    asked = {}
    for name, values in given.lists():
        if name in errors:
            continue
        if len(values) > 1:
            errors[name] = "Give this only once."
        elif name in fields:
            try:
                asked[name] = fields[name].run_validation(values[0])
            except ValidationError as error:
                errors[name] = error.detail
    errors |= {name: "This is required." for name, field in fields.items() if field.required and name not in given}
    if errors:
        raise ValidationError(errors)
    return asked


@cache
def _fields_of(query: type[Query]) -> dict[str, serializers.Field]:
    """Built once: copying a serializer's fields for each request costs as much as the look-up itself."""
    return dict(query().fields)


def _unknown(given: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    names = list(known)
    return {
        name: f"This is not understood. The choices are: {', '.join(names)}." for name in given if name not in names
    }
