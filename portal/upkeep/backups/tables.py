"""Any model's rows to and from JSON, exactly, and alike on SQLite and PostgreSQL.

Django's own fixtures will not do: they cut times to the millisecond, which would break the audit chain.
"""

import base64
import json
from collections.abc import Callable, Iterable, Iterator
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from itertools import islice
from typing import Any
from uuid import UUID

from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.models import Field, Model

from portal.operations.schema import Migration

_MICROSECOND = timedelta(microseconds=1)
_Codec = tuple[Callable[[Any], Any], Callable[[Any], Any]]
_AS_IT_IS: _Codec = (lambda value: value, lambda value: value)
CODECS: dict[str, _Codec] = {
    "BinaryField": (lambda value: base64.b64encode(value).decode(), base64.b64decode),
    "DateField": (date.isoformat, date.fromisoformat),
    "DateTimeField": (datetime.isoformat, datetime.fromisoformat),
    "DecimalField": (str, Decimal),
    "DurationField": (lambda value: value // _MICROSECOND, lambda count: count * _MICROSECOND),
    "TimeField": (time.isoformat, time.fromisoformat),
    "UUIDField": (str, UUID),
}


def models_at(migrations: set[Migration]) -> dict[str, type[Model]]:
    """Each table's model as these migrations left it, since a backup may be older than the code."""
    if not migrations:
        return {}
    state = MigrationLoader(None).project_state(sorted(migrations))
    models = state.apps.get_models(include_auto_created=True)
    return {model._meta.db_table: model for model in models if model._meta.managed and not model._meta.proxy}


def dump(model: type[Model]) -> Iterator[bytes]:
    """A line of column names, then a line for each row."""
    fields = _fields(model)
    yield _line([field.column for field in fields])
    writers = [(field.get_prep_value, _codec(field)[0]) for field in fields]
    for row in _in_batches(model, [field.attname for field in fields]):
        cells = zip(row, writers, strict=True)
        yield _line([None if value is None else encode(prepare(value)) for value, (prepare, encode) in cells])


def _in_batches(model: type[Model], columns: list[str]) -> Iterator[tuple[Any, ...]]:
    """Each row's values, fetched by key: without a server-side cursor, PostgreSQL sends a whole table at once."""
    rows = rest = model._base_manager.order_by("pk").values_list(*columns)
    key = columns.index(model._meta.pk.attname)
    while batch := list(rest[:1000]):
        yield from batch
        rest = rows.filter(pk__gt=batch[-1][key])


def load(model: type[Model], lines: Iterable[bytes]) -> int:
    """Insert what `dump` gave, with plain SQL so that no default or `auto_now` touches it. Gives the row count."""
    rows = map(json.loads, lines)
    by_column = {field.column: field for field in _fields(model)}
    fields = [by_column[column] for column in next(rows)]
    readers = [_reader(field) for field in fields]
    quote = connection.ops.quote_name
    columns, marks = ", ".join(quote(str(field.column)) for field in fields), ", ".join(["%s"] * len(fields))
    count = 0
    with connection.cursor() as cursor:
        while batch := [[read(cell) for read, cell in zip(readers, row, strict=True)] for row in islice(rows, 500)]:
            cursor.executemany(f"INSERT INTO {quote(model._meta.db_table)} ({columns}) VALUES ({marks})", batch)
            count += len(batch)
    return count


def _reader(field: Field) -> Callable[[Any], Any]:
    decode = _codec(field)[1]
    holds_json_null = field.get_internal_type() == "JSONField" and not field.null

    def read(cell: Any) -> Any:
        if cell is None and not holds_json_null:
            return None
        return field.get_db_prep_value(decode(cell), connection, prepared=True)

    return read


def _fields(model: type[Model]) -> list[Field]:
    return [field for field in model._meta.local_concrete_fields if not field.generated]


def _codec(field: Any) -> _Codec:
    return _codec(field.target_field) if field.is_relation else CODECS.get(field.get_internal_type(), _AS_IT_IS)


def _line(cells: list[Any]) -> bytes:
    return json.dumps(cells, separators=(",", ":")).encode() + b"\n"
