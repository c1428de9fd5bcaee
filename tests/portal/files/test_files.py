import errno
import io
import os

import pytest
from django.core.management import CommandError, call_command

from portal.files.jobs import remove_abandoned_drafts
from portal.files.models import StoredFile, storage_key
from portal.files.names import plain_name
from portal.files.responses import download
from portal.files.services import store
from portal.refusal import Refusal

SHA256_OF_ABC = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"


@pytest.fixture
def folder(db, settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path
    return tmp_path


def files_in(folder):
    return [path.name for path in folder.rglob("*") if path.is_file()]


def test_equal_bytes_are_kept_once_under_their_checksum(folder):
    half_read = io.BytesIO(b"abc")
    half_read.read(2)
    first, second = store(name="a.csv", content=b"abc"), store(name="b.csv", content=half_read)
    assert (first.name, first.size, second.name, second.read()) == ("a.csv", 3, "b.csv", b"abc")
    assert files_in(folder) == [SHA256_OF_ABC]


def test_altered_and_missing_files_are_refused_and_named_by_verify(folder):
    altered, lost = store(name="costs.csv", content=b"abc"), store(name="statement.pdf", content=b"%PDF")
    store(name="sales.csv", content=b"kwh")
    call_command("verify", stdout=io.StringIO())
    (folder / storage_key(altered.sha256)).write_bytes(b"abd")
    (folder / storage_key(lost.sha256)).unlink()

    with pytest.raises(Refusal, match="costs.csv has been altered"):
        download(altered)
    report = io.StringIO()
    with pytest.raises(CommandError, match="2 differences"):
        call_command("verify", stdout=report)
    assert [name in report.getvalue() for name in ("costs.csv", "statement.pdf", "sales.csv")] == [True, True, False]

    assert store(name="again.csv", content=b"abc").read() == altered.read() == b"abc"


def test_a_disk_found_full_at_the_last_moment_leaves_nothing(folder, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(Refusal, match="no room on the disk for costs.csv"):
        store(name="costs.csv", content=b"abc")
    assert files_in(folder) == [] and not StoredFile.objects.exists()


def test_only_old_drafts_are_cleared_away(folder):
    store(name="a.csv", content=b"abc")
    for name in (".draft-old", ".draft-new"):
        (folder / "ba" / name).touch()
    for name in (".draft-old", SHA256_OF_ABC):
        os.utime(folder / "ba" / name, (0, 0))
    remove_abandoned_drafts()
    assert sorted(files_in(folder)) == [".draft-new", SHA256_OF_ABC]


@pytest.mark.parametrize(
    ("given", "kept"),
    [
        ("C:\\Users\\staff\\July costs.csv", "July costs.csv"),
        ("../../costs.csv", "costs.csv"),
        ('a"\r\nb: c.csv', "a_b_ c.csv"),
        ("costs\u202efdp.exe", "costsfdp.exe"),
        ("..", "file"),
        ("é" * 300 + ".xlsx", "é" * 179 + "~" + "é" * 15 + ".xlsx"),
    ],
)
def test_names_are_made_plain(given, kept):
    assert plain_name(given) == kept


def test_only_a_pdf_is_shown_in_the_browser():
    assert download(b"<p>", name="a.html", inline=True)["Content-Disposition"] == 'attachment; filename="a.html"'
    assert download(b"%PDF", name="a.pdf", inline=True)["Content-Disposition"] == 'inline; filename="a.pdf"'
