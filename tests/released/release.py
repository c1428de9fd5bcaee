"""The released commit, and what its own code makes. Both are kept in the user's cache, since they never change."""

import hashlib
import io
import os
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

from portal.disk import locked

COMMIT = "ab1447b6acffc8c8f01004ea67722cceb0c82f9c"
TODAY = Path(__file__).resolve().parents[2]
SCRIPTS = Path(__file__).with_name("scripts")
_CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "rateleaf" / "released"


def run(code, *arguments, data=None):
    """Run Python on the checkout `code`, with SQLite in the data folder `data`. Gives what it printed."""
    ours = ("RATELEAF_", "DJANGO_", "CELERY_", "DATABASE_URL", "REDIS_URL")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    environment |= {"PYTHONPATH": str(code), "DJANGO_SETTINGS_MODULE": "portal.settings"}
    environment |= {"RATELEAF_DATA_DIR": str(data)} if data else {}
    command = [sys.executable, "-P", *map(str, arguments)]
    done = subprocess.run(command, env=environment, cwd=_CACHE, capture_output=True, text=True, timeout=1200)
    if done.returncode:
        whose = "today's" if code == TODAY else "the released"
        faults = "\n".join(line for line in done.stderr.splitlines() if '"level": "INFO"' not in line)
        pytest.fail(f"`{' '.join(command[2:])}` failed on {whose} code:\n{done.stdout}{faults[-6000:]}", pytrace=False)
    return done.stdout


def rateleaf(code, *arguments, data=None):
    return run(code, "-m", "portal.cli", *arguments, data=data)


def _kept(name, make):
    folder = _CACHE / COMMIT / name
    folder.parent.mkdir(parents=True, exist_ok=True)
    with locked(folder.with_name(f"{name}.lock")):
        if not (folder / "whole").exists():
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir()
            make(folder)
            (folder / "whole").touch()
    return folder


def _made_by(*scripts):
    sources = b"".join(path.read_bytes() for path in (Path(__file__), *(SCRIPTS / name for name in scripts)))
    return hashlib.sha256(sources).hexdigest()[:12]


def source():
    def unpack(folder):
        archive = shutil.which("git") and subprocess.run(["git", "archive", COMMIT], cwd=TODAY, capture_output=True)
        if not archive or archive.returncode:
            pytest.skip(
                f"This copy has no history that holds the released commit {COMMIT[:7]}, so it was not compared."
            )
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extraction_filter = getattr(tarfile, "data_filter", None)
            files.extractall(folder)

    return _kept("source", unpack)


def installation():
    """A folder with the release's `data`, its `backup.zip`, the `requests.json` put to it and its `answers`."""
    code = source()

    def make(folder):
        data, copy = folder / "data", folder / "copy"
        rateleaf(code, "upgrade", data=data)
        run(code, SCRIPTS / "install.py", folder / "requests.json", data=data)
        rateleaf(code, "backup", folder / "backup.zip", data=data)
        shutil.copytree(data, copy)
        run(code, SCRIPTS / "ask.py", folder / "requests.json", folder / "answers", data=copy)
        shutil.rmtree(copy)

    return _kept(f"installation-{_made_by('install.py', 'ask.py')}", make)


def surface():
    """A file that lists the release's routes, flags and Python names."""
    code = source()

    def make(folder):
        run(code, SCRIPTS / "surface.py", folder / "surface.json", data=folder / "data")

    return _kept(f"surface-{_made_by('surface.py')}", make) / "surface.json"
