"""run.py, in a checkout whose requirements are empty and whose command only reports how it was called."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from portal import cli
from tests.live import race
from tests.processes import ROOT

REPORTER = "import json, os, sys; print(json.dumps([sys.prefix, os.getcwd(), sys.argv[1:]])); sys.exit(7)"


def test_two_copies_install_once_and_hand_over_in_the_callers_folder(tmp_path):
    checkout, elsewhere = tmp_path.resolve() / "a checkout", tmp_path.resolve() / "elsewhere"
    (checkout / "portal").mkdir(parents=True)
    for name in ("run.py", "portal/__init__.py", "portal/_forwards.py", "portal/_forwards.toml", "portal/disk.py"):
        shutil.copyfile(ROOT / name, checkout / name)
    (checkout / "portal/cli.py").write_text(REPORTER)
    (checkout / "requirements.txt").write_text("pip\n")
    elsewhere.mkdir()
    (elsewhere / "json.py").write_text("raise SystemExit('The working folder was imported from.')")

    def run():
        command = [sys.executable, "../a checkout/run.py", "backup", "../my file.zip"]
        environment = {**os.environ, "PIP_NO_INDEX": "1", "PYTHONPATH": ""}
        return subprocess.run(command, cwd=elsewhere, env=environment, capture_output=True, text=True)

    first, second = race(run, run)
    for done in (first, second):
        assert done.returncode == 7, done.stderr
        assert json.loads(done.stdout) == [str(checkout / ".venv"), str(elsewhere), ["backup", "../my file.zip"]]
    assert [(first.stderr + second.stderr).count(step) for step in ("Making .venv", "Installing")] == [1, 1]
    assert run().stderr == ""

    (checkout / "requirements.txt").write_text("not a requirement\n")
    for failed in (run(), run()):
        assert (failed.returncode, failed.stdout) == (1, "") and "Installing failed" in failed.stderr


@pytest.mark.parametrize(("arguments", "words"), [(["strat"], "no command 'strat'"), (["test"], "run.py test")])
def test_a_command_that_cannot_be_run_is_explained(arguments, words, capsys):
    assert cli.main(arguments) == 2
    assert words in capsys.readouterr().err
