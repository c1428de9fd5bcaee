import json
import os
import stat
import zipfile
from datetime import UTC, datetime

import pytest
from django.apps import apps
from django.db import connection, transaction

from portal import clock
from portal.audit.services import record
from portal.files.models import storage_key
from portal.files.services import store
from portal.jobs.models import Job
from portal.refusal import Refusal
from portal.upkeep.backups import tables
from portal.upkeep.backups.restoring import restore_backup
from portal.upkeep.backups.writing import write_backup
from portal.utilities.models import Utility
from tests.processes import ON_POSTGRES
from tests.tariff_setup import set_up_mechanism
from tests.workflow import Office

AWKWARD_MOMENT = datetime(2024, 11, 3, 5, 30, 0, 123456, tzinfo=UTC)


@pytest.fixture
def history(utility, staff):
    with clock.set_to(AWKWARD_MOMENT):
        record(
            utility=utility, actor=staff, action="sample.done", summary='Tab\t, quote " and é\u2028', details={"a": 1}
        )
        Job.objects.create(kind="old", utility=utility, title="Old", state="done", arguments={"list": [1, None, "x"]})
        return store(name="costs.csv", content=os.urandom(200_000))


@pytest.fixture
def filed(utility, staff, supervisor):
    parameters = {"base_cost_input": "0.02", "factor_of_adjustment": "1.05", "winter_months": "none"}
    set_up_mechanism(utility, "ppac", parameters, classes={"1": "Residential"})
    return Office(utility, staff, supervisor).file_ppac("2025-07")


def contents(path):
    """Every row and file of a backup, but for those that a running worker changes."""
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist() if "jobs_" not in name and name[-4:] != "json"}


def rewritten(path, member, change):
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(path.with_name("changed.zip"), "w") as target:
        for name in source.namelist():
            if (content := change(source.read(name)) if name == member else source.read(name)) is not None:
                target.writestr(name, content)
    return path.with_name("changed.zip")


def test_a_backup_of_a_running_portal_comes_back_whole_on_either_database(live, history, filed, new_portal):
    live.start()
    first = live.folder / "first.zip"
    with transaction.atomic():
        Utility.objects.create(slug="uncommitted", name="Uncommitted")
        live.run("backup", "first.zip")
        transaction.set_rollback(True)
    assert b"2024-11-03T05:30:00.123456+00:00" in contents(first)["tables/audit_auditentry.jsonl"]
    assert b"uncommitted" not in contents(first)["tables/utilities_utility.jsonl"]
    assert os.name != "posix" or stat.S_IMODE(first.stat().st_mode) == 0o600
    assert "is running" in live.run("restore", "--replace", first, status=1).stderr
    live.stop()

    # With PostgreSQL at hand, this goes from it to SQLite and back.
    latest = first
    for postgres in (False, True) if ON_POSTGRES else (False,):
        copy = new_portal(postgres=postgres)
        copy.run("restore", latest)
        assert "Nothing differs" in copy.run("verify").stdout
        assert (copy.data_dir / "files" / storage_key(history.sha256)).read_bytes() == history.read()
        copy.run("backup", latest := copy.folder / "again.zip")
        assert contents(latest) == contents(first)

    new_row = "print(Utility.objects.create(slug='new').pk > Utility.objects.get(slug='riverton').pk)"
    assert copy.run("manage", "shell", "-v0", "-c", new_row).stdout == "True\n"


def test_restore_replaces_data_only_when_told_and_keeps_what_it_replaced(live, history):
    write_backup(live.folder / "backup.zip")
    Utility.objects.create(slug="later", name="Later")
    (live.data_dir / "files" / storage_key(history.sha256)).write_bytes(b"altered")
    assert "costs.csv" in live.run("backup", "damaged.zip", status=1).stderr
    assert "--replace" in live.run("restore", "backup.zip", status=1).stderr

    live.run("restore", "--replace", "backup.zip")
    assert [utility.slug for utility in Utility.objects.all()] == ["riverton"]
    assert len(history.read()) == 200_000
    assert Job.objects.values_list("arguments", "created_at").get() == ({"list": [1, None, "x"]}, AWKWARD_MOMENT)
    [kept] = (live.data_dir / "backups").iterdir()
    assert b"Later" in contents(kept)["tables/utilities_utility.jsonl"]


def test_start_backs_up_before_migrating_and_that_backup_restores(live, history, new_portal):
    live.run("manage", "migrate", "operations", "zero")
    live.start()
    [backup] = (live.data_dir / "backups").iterdir()
    assert "tables/operations_installation.jsonl" not in contents(backup)
    assert "operations_installation" in connection.introspection.table_names()
    live.stop()

    copy = new_portal()
    copy.run("restore", backup)
    copy.run("verify")


@pytest.mark.skipif(os.name != "posix", reason="limits the size of files as POSIX does")
def test_a_disk_that_fills_leaves_the_earlier_backup_and_no_half_file(live, history):
    import resource

    def little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    (folder := live.folder / "out").mkdir()
    write_backup(folder / "backup.zip")
    before = (folder / "backup.zip").read_bytes()
    assert "No backup was written" in live.run("backup", "out/backup.zip", status=1, preexec_fn=little_room).stderr
    assert [path.read_bytes() for path in folder.iterdir()] == [before]

    storing = "from portal.files.services import store; store(name='big.csv', content=b'x' * 200_000)"
    assert "no room" in live.run("manage", "shell", "-c", storing, status=1, preexec_fn=little_room).stderr
    assert [path.name for path in (live.data_dir / "files").rglob("*") if path.is_file()] == [history.sha256]


def test_unsound_and_newer_backups_are_refused_before_anything_changes(transactional_db, history, tmp_path):
    write_backup(backup := tmp_path / "backup.zip")

    def with_manifest(**changes):
        return rewritten(backup, "rateleaf-backup.json", lambda text: json.dumps({**json.loads(text), **changes}))

    def refusal(path):
        with pytest.raises(Refusal) as refused:
            restore_backup(path, replace=True, say=pytest.fail)
        return str(refused.value)

    assert "format 2, which is newer" in refusal(with_manifest(format=2))
    assert "newer Rateleaf" in refusal(with_manifest(migrations=[["jobs", "0099_future"]]))
    assert "in real use" in refusal(with_manifest(purpose="demo"))
    assert "is damaged" in refusal(rewritten(backup, f"files/{history.sha256}", lambda content: None))
    assert "No such file" in refusal(tmp_path / "absent.zip")
    whole = backup.read_bytes()
    backup.write_bytes(whole[:100_000] + bytes(8) + whole[100_008:])
    assert "damaged" in refusal(backup)
    backup.write_bytes(whole[:100_000])
    assert "cut short" in refusal(backup)
    with pytest.raises(Refusal, match="left alone"):
        write_backup(backup)


def test_every_column_of_every_model_has_a_kind_that_backups_can_hold():
    plain = ("AutoField", "BooleanField", "CharField", "IntegerField", "JSONField", "SlugField", "TextField")
    kinds = {
        field.get_internal_type()
        for model in apps.get_models()
        for field in model._meta.concrete_fields
        if not field.is_relation and not field.generated
    }
    assert {kind for kind in kinds if not kind.endswith(plain)} <= set(tables.CODECS)
