"""Does each step of setting the scene once. A later test with the same history gets that step's writes played back.

Hundreds of tests begin by approving one tariff and filing one month. A step is played back only after the very same
writes, with the same arguments and on the same clock, and never in a test that patches or watches the product.
`--no-replay` runs every step.
"""

import functools
import hashlib
import io
import pickle
import re
from typing import NamedTuple

import pytest

_PATCHING_OR_WATCHING = {
    "settings",
    "caplog",
    "django_assert_max_num_queries",
    "django_assert_num_queries",
    "django_capture_on_commit_callbacks",
}
_SEEDED_TABLES = "^(django_|auth_)"
_NOT_WRITES = ("SELECT", "(SELECT", "SAVEPOINT", "RELEASE")
_COPY = "COPY"  # of a dataset's rows into PostgreSQL, which Django does not see
_TIME = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d")


class _Recording(NamedTuple):
    writes: list
    files: list[bytes]
    result: bytes


class _History:
    """The writes of the running test, with a digest that leaves out what differs by chance."""

    def __init__(self, monkeypatch):
        self.writes, self.digest, self.is_watched, self._patches = [], hashlib.sha256(), False, monkeypatch

    @property
    def is_plain(self):
        return not (self.is_watched or self._patches._setattr or self._patches._setitem)

    def __call__(self, execute, sql, params, many, context):
        if not sql.lstrip().startswith(_NOT_WRITES):
            params = list(params) if many else params
            self._note(sql, params, many)
        return execute(sql, params, many, context)

    def copy(self, insert, rows):
        self._note(_COPY, rows, True)
        insert(rows)

    def _note(self, sql, params, many):
        self.writes.append((sql, params, many))
        self.digest.update(repr([sql, _steady(params)]).encode())


_history: _History | None = None
_recordings: dict[str, _Recording] = {}


def _steady(value):
    """A value as text, but for a password's salt and a time of the real clock, which alone has microseconds."""
    from django.db.models import Model

    if isinstance(value, Model):
        value = [type(value), *(vars(value).get(field.attname) for field in value._meta.concrete_fields)]
    elif hasattr(value, "__dataclass_fields__"):
        value = [getattr(value, name) for name in value.__dataclass_fields__]
    elif isinstance(value, dict):
        value = list(value.items())
    if isinstance(value, list | tuple):
        return [_steady(each) for each in value]
    text = str(bytes(value) if isinstance(value, memoryview) else getattr(value, "obj", value))
    if text.startswith("md5$") or (_TIME.match(text) and text[19:20] == "."):
        return "by chance"
    return f"{type(value).__name__} {text}"


def replayed(step=None, *, on_the_real_clock=False):
    """Marks a step whose only effects are rows and stored files.

    Unless told, it is played back only on a stopped clock. On the real clock, its rows keep their first times.
    """
    if step is None:
        return functools.partial(replayed, on_the_real_clock=on_the_real_clock)

    @functools.wraps(step)
    def play_or_record(*arguments, **options):
        from calculations import mechanisms
        from portal import clock

        stopped_at = clock._pretended.get()
        if not (_history and _history.is_plain and (stopped_at or on_the_real_clock)) or mechanisms._registered:
            return step(*arguments, **options)
        asked = [step.__qualname__, _steady([arguments, options]), stopped_at or clock.today()]
        key = _history.digest.hexdigest() + hashlib.sha256(repr(asked).encode()).hexdigest()
        if key in _recordings:
            return _play(_recordings[key])
        return _record(key, functools.partial(step, *arguments, **options))

    return play_or_record


def _record(key, step):
    from django.core import mail

    from portal.files.models import StoredFile

    first, emails = len(_history.writes), len(mail.outbox)
    last_file = StoredFile.objects.order_by("pk").values_list("pk", flat=True).last() or 0
    result = step()
    writes = _history.writes[first:]
    if len(mail.outbox) == emails and not any(sql.startswith("ROLLBACK") for sql, _, _ in writes):
        files = [file.read() for file in StoredFile.objects.filter(pk__gt=last_file)]
        _recordings[key] = _Recording(writes, files, pickle.dumps(result))
    return result


def _play(recording):
    from django.db import connection

    from calculations.inputs import resources
    from portal.files.services import keep_bytes

    for content in recording.files:  # An earlier test may have damaged one.
        keep_bytes(io.BytesIO(content))
    with connection.cursor() as cursor:
        for sql, params, many in recording.writes:
            if sql == _COPY:
                resources._insert(params)
            else:
                (cursor.executemany if many else cursor.execute)(sql, params)
    return pickle.loads(recording.result)


def pytest_addoption(parser):
    parser.addoption("--no-replay", action="store_true", help="take every step of setting the scene afresh")


def pytest_fixture_setup(fixturedef):
    if _history and fixturedef.argname in _PATCHING_OR_WATCHING:
        _history.is_watched = True


@pytest.fixture(autouse=True)
def _watch_history(request, monkeypatch):
    """For a test that begins with an empty database, and is rolled back."""
    global _history
    names = set(request.fixturenames)
    if "db" not in names or names & {"transactional_db", "live_server"} or request.config.getoption("--no-replay"):
        yield
        return
    request.getfixturevalue("db")
    from django.db import connection

    from calculations.inputs import resources
    from portal.utilities.models import Utility

    if Utility.objects.exists():
        yield
        return
    _number_from_one(connection)
    _history = _History(monkeypatch)
    try:
        with connection.execute_wrapper(_history), pytest.MonkeyPatch.context() as own:
            if connection.vendor == "postgresql":
                own.setattr(resources, "_insert", functools.partial(_history.copy, resources._insert))
            yield
    finally:
        _history = None


def _number_from_one(connection):
    """Ids are written into other rows, so a step that is played back must be given the same ones."""
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("DELETE FROM sqlite_sequence WHERE name NOT REGEXP %s", [_SEEDED_TABLES])
        else:
            every = "SELECT setval(oid, 1, false) FROM pg_class WHERE relkind = 'S' AND relname !~ %s"
            cursor.execute(every, [_SEEDED_TABLES])
