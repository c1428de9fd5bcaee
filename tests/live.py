"""Fixtures for tests against real processes, on PostgreSQL and Redis when DATABASE_URL and REDIS_URL are set.

def test_something(live, staff):
    live.start()                    # the real `start`: waitress and a Celery worker
    live.visit(staff).get("/")      # the test's own ORM calls and fixtures share the server's database

To kill a worker in the middle of a write: `live.hurry()`, `live.pause_after(SQL)` and `live.start_worker()`.
To race two requests: `live.start_web()` twice, a visitor to each address, and `race`.
"""

import shutil
import sqlite3
from contextlib import closing, contextmanager

import pytest

from tests.processes import Portal
from tests.waiting import race, wait_for

__all__ = ["Portal", "race", "wait_for"]


@contextmanager
def _portals(tmp_path_factory):
    made = []

    def make(**options):
        made.append(Portal(tmp_path_factory.mktemp("portal"), **options))
        return made[-1]

    yield make
    for portal in made:
        print(portal.output()[-6000:])
        portal.remove()


@pytest.fixture
def new_portal(tmp_path_factory):
    """`new_portal()` gives an installation with an empty folder and database, removed after the test."""
    with _portals(tmp_path_factory) as make:
        yield make


@pytest.fixture(scope="session")
def portal_factory(tmp_path_factory):
    """`new_portal` for fixtures that outlive one test."""
    with _portals(tmp_path_factory) as make:
        yield make


@contextmanager
def using_database(name):
    """Points this process's queries at another database of the same kind."""
    from django.db import connections

    original = connections["default"]
    connections.settings["default"] = {**original.settings_dict, "NAME": name}
    connections["default"] = connections.create_connection("default")
    try:
        yield
    finally:
        connections["default"].close()
        connections.settings["default"] = original.settings_dict
        connections["default"] = original


@pytest.fixture
def live(transactional_db, new_portal, settings, monkeypatch):
    """A migrated installation, not yet started, whose database and files this test also uses."""
    from django.db import connections

    from portal.files.models import StoredFile, storage_key
    from portal.jobs.models import Job

    original = connections["default"]
    environment = {"DJANGO_SETTINGS_MODULE": "tests.live_settings", "RATELEAF_SECRET_KEY": settings.SECRET_KEY}
    if original.vendor == "sqlite":
        portal = new_portal(postgres=False, env=environment)
        name = str(portal.data_dir / "rateleaf.sqlite3")
        original.ensure_connection()
        with closing(sqlite3.connect(name)) as copy:
            original.connection.backup(copy)
            copy.execute("PRAGMA journal_mode=WAL")
    else:
        original.close()
        portal = new_portal(template=original.settings_dict["NAME"], env=environment)
        name = portal.database_name

    for key in map(storage_key, StoredFile.objects.values_list("sha256", flat=True)):
        (portal.data_dir / "files" / key).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(settings.MEDIA_ROOT / key, portal.data_dir / "files" / key)
    settings.MEDIA_ROOT = portal.data_dir / "files"
    # This process has no broker. A job that was never announced is found by a worker's next round.
    monkeypatch.setattr("portal.jobs.broker.wake_worker", lambda pk: Job.objects.filter(pk=pk).update(sent_at=None))

    with using_database(name):
        Job.objects.update(sent_at=None)
        yield portal
