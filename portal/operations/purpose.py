"""Keeps the demo and real use apart. The database and the data folder each carry a mark, as either can be swapped."""

from django.conf import settings
from django.contrib.auth import get_user_model
from django.db import connection

from portal.data_folder import mark_purpose, marked_purpose
from portal.operations.models import Installation
from portal.refusal import Refusal

Purpose = Installation.Purpose


def database_purpose() -> str | None:
    """What a database is for. the demo, or real use.

    None for a database that nobody has used. One with users and no mark was set up by hand, for real use.
    """
    tables = connection.introspection.table_names()
    if Installation._meta.db_table in tables and (mark := Installation.objects.values_list("purpose").first()):
        return mark[0]
    return Purpose.REAL if has_users() else None


def has_users() -> bool:
    users = get_user_model()
    return users._meta.db_table in connection.introspection.table_names() and users._default_manager.exists()


def refuse_other_than(purpose: str) -> None:
    """Refuse a database that was made for another purpose.

    It is safe to call before migrating, so that a demo never touches a real database.
    """
    if marked_purpose(settings.DATA_DIR) not in (None, purpose):
        place, remedy = f"The folder {settings.DATA_DIR}", "Choose another with --data-dir."
    elif database_purpose() not in (None, purpose):
        place, remedy = f"The database {connection.settings_dict['NAME']}", "Choose another database."
    else:
        return
    if purpose == Purpose.DEMO:
        raise Refusal(f"{place} is in real use, so the demo cannot go there. {remedy}")
    raise Refusal(f"{place} holds the demo and its sample accounts, so it cannot be put to real use. {remedy}")


def mark_as(purpose: str) -> None:
    Installation.objects.get_or_create(defaults={"purpose": purpose})
    mark_purpose(settings.DATA_DIR, purpose)
