"""The real demo, loaded once for a whole test run. Tests share it, so they only read.

def test_something(demo, browse):
    browse(demo, "staff").goto("/u/brindle/")     # or demo.visit("supervisor"), or demo.api("brindle", "rates/")
"""

import json
import os
import shutil
from pathlib import Path

import pytest

from portal.disk import locked
from tests.processes import Portal
from tests.visitor import Visitor

SESSION_COOKIE = "rateleaf_demo_session"


class Demo(Portal):
    """A running demo installation.

    `first_output` and `first_access` are from the start that loaded it. It is now in a later one.
    """

    seconds_to_start = 900  # for a crowded machine

    def __init__(self, folder):
        super().__init__(folder)
        self.sessions = {}

    @property
    def access_file(self):
        return self.data_dir / "demo-access.json"

    @property
    def access(self):
        return json.loads(self.access_file.read_text())

    def sign_in(self, username, password):
        visitor = Visitor(self.url)
        answer = visitor.post("/accounts/login/", {"login": username, "password": password})
        assert answer.status == 302, answer.text
        return {SESSION_COOKIE: visitor.cookies[SESSION_COOKIE]}

    def cookies_of(self, username):
        """A role's name, for the person who sees every utility, or one such as `brindle-staff`."""
        if username not in self.sessions:
            password = next(user["password"] for user in self.access["users"] if user["username"].endswith(username))
            self.sessions[username] = self.sign_in(username, password)
        return self.sessions[username]

    def api(self, slug, path):
        token = self.access["tokens"][slug]
        return self.visit().get(f"/api/v1/utilities/{slug}/{path}", {"Authorization": f"Bearer {token}"})


def keep_for_others(portal, common):
    """Leave a copy of a demo that has just been loaded and stopped. The caller holds the folder's lock."""
    if not (common / "loaded-demo.log").exists():
        shutil.copytree(portal.data_dir, common / "loaded-demo")
        (common / "loaded-demo.log").write_text(portal.output())


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    portal = Demo(tmp_path_factory.mktemp("demo"))
    # Parallel workers copy the folder of whichever loaded first. A PostgreSQL database is not in that folder.
    common = tmp_path_factory.getbasetemp().parent if "PYTEST_XDIST_WORKER" in os.environ else portal.folder
    common = portal.folder if portal.postgres else Path(os.environ.get("TEST_DEMO_FOLDER", common))
    loaded, output = common / "loaded-demo", common / "loaded-demo.log"
    try:
        with locked(common / "loaded-demo.lock"):
            if output.exists():
                shutil.copytree(loaded, portal.data_dir, dirs_exist_ok=True)
            else:
                portal.start("demo").stop()
                keep_for_others(portal, common)
        portal.first_output, portal.first_access = output.read_text(), (loaded / "demo-access.json").read_text()
        yield portal.start("demo")
    finally:
        portal.remove()
