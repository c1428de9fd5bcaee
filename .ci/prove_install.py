"""Use the `rateleaf` command of a virtual environment from an empty folder: prove_install.py VENV demo|start"""

import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from portal.disk import locked
from tests.demo import keep_for_others
from tests.processes import ROOT, Portal


def files_in(folder):
    found = (path for path in folder.rglob("*") if path.is_file() and "__pycache__" not in path.parts)
    return {path: path.stat().st_mtime_ns for path in found}


def check_nothing_is_left_out(venv):
    [packages] = venv.glob("lib/*/site-packages")
    listing = ["git", "ls-files", "-z", "portal", "calculations", "filings", "templates", "docs"]
    tracked = subprocess.check_output(listing, cwd=ROOT, text=True).split("\0")[:-1]
    missing = [name for name in tracked if not (packages / re.sub("^(?=templates/|docs/)", "portal/", name)).exists()]
    assert not missing, f"Not installed: {missing}"


def check_pages(visitor):
    assert visitor.get("/healthz").status == 200
    page = visitor.get("/accounts/login/")
    assert page.status == 200, page.text
    static_files = re.findall(r'"(/static/[^"]+)"', page.text)
    assert static_files and {visitor.get(path).status for path in static_files} == {200}


def check_rates(portal):
    for slug, token in json.loads((portal.data_dir / "demo-access.json").read_text())["tokens"].items():
        answer = portal.visit().get(f"/api/v1/utilities/{slug}/rates/", {"Authorization": f"Bearer {token}"})
        assert answer.status == 200 and answer.json()["results"], answer.text


def prove(venv, command, folder):
    check_nothing_is_left_out(venv)
    before = files_in(venv)
    portal = Portal(folder, postgres=False, command=[str(venv / "bin/rateleaf")], env={"HOME": str(folder)})
    del portal.env["PYTHONPATH"], portal.env["RATELEAF_DATA_DIR"]
    portal.data_dir = folder / ".rateleaf" / ("demo-data" if command == "demo" else "data")
    try:
        check_pages(portal.start(command).visit())
        if command == "demo":
            check_rates(portal)
        portal.run("backup", portal.data_dir / "backup.zip", "--data-dir", portal.data_dir)
        portal.stop()
        assert portal.server.returncode == 0, portal.output()
        if command == "demo" and (common := os.environ.get("TEST_DEMO_FOLDER")):
            with locked(Path(common, "loaded-demo.lock")):
                keep_for_others(portal, Path(common))
        portal.run("verify", "--data-dir", portal.data_dir)
        portal.run("calculate", "--help")
        elsewhere = {path for path in files_in(folder) if not path.is_relative_to(portal.data_dir)}
        assert elsewhere == {portal.server.log}, f"Written outside the data folder: {elsewhere}"
        assert files_in(venv) == before, "The installed files were changed."
    finally:
        portal.remove()
    print(f"`rateleaf {command}` serves pages, backs up and verifies, and writes only to its data folder.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        prove(Path(sys.argv[1]), sys.argv[2], Path(scratch))
