"""One row of every model, all of one utility and all with the same id, so that any route's id can point at one."""

import itertools
import uuid
from datetime import UTC, date, datetime

from django.apps import apps
from django.conf import settings
from django.db import IntegrityError, models, transaction

from portal.utilities.models import Utility

FOREIGN_PK = 700_001
_FILLERS = {
    models.DateTimeField: datetime(2099, 1, 15, tzinfo=UTC),
    models.DateField: date(2025, 1, 15),
    models.BooleanField: False,
    models.SmallIntegerField: 1,
    models.IntegerField: FOREIGN_PK,
    models.DecimalField: 1,
    models.FloatField: 1,
    models.JSONField: {},
    models.BinaryField: b"",
    models.UUIDField: uuid.UUID(int=1),
}


def fill_every_table(utility):
    """Give `utility` a row of each of the portal's models. The rows mean nothing: they are there to be found."""
    made = {Utility: utility}

    def row_of(model):
        if model not in made:
            made[model] = None  # A model that refers to itself gets no parent.
            fields = [
                field for field in model._meta.local_concrete_fields if field.is_relation or not field.primary_key
            ]
            values = {field.name: row_of(field.related_model) for field in fields if _wants_parent(field)}
            made[model] = _insert(model, [field for field in fields if not field.is_relation], values)
        return made[model]

    for model in apps.get_models():
        if model._meta.app_config.name in settings.RATELEAF_APPS:
            row_of(model)


def _wants_parent(field):
    return field.is_relation and (not field.null or field.related_model is Utility)


def _insert(model, fields, parents):
    """Save a row of the model, with made-up values.

    A check constraint may want optional fields filled, or a certain choice, so each is tried in turn.
    """
    key = model._meta.pk
    values = parents if key.is_relation else {key.name: _filler(key), **parents}
    required = {field.name: _filler(field) for field in fields if not field.null and not field.has_default()}
    optional = [{field.name: _filler(field)} for field in fields if field.null]
    choices = [{field.name: choice} for field in fields for choice, _ in field.flatchoices]
    everything = {name: value for extra in optional for name, value in extra.items()}
    for extra, choice in itertools.product([{}, *optional, everything], [{}, *choices]):
        try:
            with transaction.atomic():
                row = model(**values | required | extra | choice)
                row.save_base(raw=True, force_insert=True)
                return row
        except IntegrityError as refusal:
            cause = refusal
    raise AssertionError(f"No row of {model._meta.label} could be made: {cause}")


def _filler(field):
    if field.choices:
        return field.flatchoices[0][0]
    text = str(FOREIGN_PK)[: field.max_length]
    return next((value for kind, value in _FILLERS.items() if isinstance(field, kind)), text)
