"""The second promise: what people stored with the release opens whole, and gives what it gave."""

import io
import json
import shutil
from zipfile import ZipFile

import pytest

from calculations import cli
from tests.released import release
from tests.released.comparing import fail_with, in_json, in_package
from tests.released.release import SCRIPTS, TODAY, rateleaf, run


def answers_in(folder):
    index = json.loads((folder / "index.json").read_text())
    return {path: {**answer, "body": (folder / answer["file"]).read_bytes()} for path, answer in index.items()}


@pytest.fixture(scope="module")
def made():
    return release.installation()


@pytest.fixture(scope="module")
def then(made):
    answers = answers_in(made / "answers")
    assert [path for path, answer in answers.items() if answer["status"] != 200] == []
    return answers


@pytest.fixture(scope="module")
def upgraded(made, tmp_path_factory):
    data = shutil.copytree(made / "data", tmp_path_factory.mktemp("upgraded") / "data")
    rateleaf(TODAY, "upgrade", data=data)
    return data


def asked(made, data, folder, *options):
    copy = shutil.copytree(data, folder / "copy")
    run(TODAY, SCRIPTS / "ask.py", made / "requests.json", folder / "answers", *options, data=copy)
    return answers_in(folder / "answers")


@pytest.fixture(scope="module")
def now(made, upgraded, tmp_path_factory):
    return asked(made, upgraded, tmp_path_factory.mktemp("asked"))


def differences(then, now, kind):
    pairs = [(path, old, now[path]) for path, old in then.items() if old["kind"] == kind]
    assert pairs
    for path, old, new in pairs:
        if (old["status"], old["type"]) != (new["status"], new["type"]):
            yield f"{path} now answers {new['status']} {new['type']}: {new['fault'] or new['body'][-400:]}"
        elif kind == "packages":
            yield from in_package(path, old["body"], new["body"])
        elif "json" in old["type"]:
            yield from in_json(f"{path} ", json.loads(old["body"]), json.loads(new["body"]))
        elif kind == "api" and old["body"] != new["body"]:
            yield f"{path} is no longer the same to the byte"


def verify(made, then, data):
    packages = (made / "answers" / answer["file"] for answer in then.values() if answer["kind"] == "packages")
    assert "Nothing differs." in rateleaf(TODAY, "verify", *(f"--package={path}" for path in packages), data=data)


@pytest.mark.parametrize("kind", ["api", "packages", "pages"])
def test_the_upgraded_folder_answers_as_it_did(then, now, kind):
    fail_with("After `upgrade`:", differences(then, now, kind))


def test_the_backup_restores_verifies_and_answers_as_it_did(made, then, tmp_path):
    rateleaf(TODAY, "restore", made / "backup.zip", data=tmp_path / "data")
    verify(made, then, tmp_path / "data")
    restored = asked(made, tmp_path / "data", tmp_path, "--no-pages", "--no-packages")
    fail_with("After `restore`:", differences(then, restored, "api"))


def test_the_upgraded_folder_shows_what_was_corrected_and_still_verifies(made, then, upgraded, tmp_path):
    data = shutil.copytree(upgraded, tmp_path / "data")
    found = json.loads(run(TODAY, SCRIPTS / "after_upgrade.py", data=data))
    verify(made, then, data)

    assert sorted(found["marks"]) == ["supply 2025-07", "supply 2025-08"], found["marks"]
    # 8.80 × 1.01 for taxes. The release also multiplied by 1.012 and by 1.077 or 1.103.
    assert found["marks"]["supply 2025-07"]["differences"] == {
        f"Capacity tag rate, {zone}/3A/{voltage}": [filed, "8.89"]
        for zone in ("CAPITL", "WEST")
        for voltage, filed in (("primary", "9.69"), ("secondary", "9.92"))
    }
    assert "unaccounted_energy_factor is 83.3333" in found["marks"]["supply 2025-08"]["changes"][-1]
    assert "from revision 1 to revision" in found["open"]["supply 2025-09"][0]
    assert [proposal.partition(", initial effective date ")[2][:16] for proposal in found["proposals"]] == [
        "December 1, 2016",
        "January 1, 2024;",
    ]


def test_every_exported_case_folder_gives_its_runs_figures(then, tmp_path, capsys):
    runs = {
        path.split("/")[-2]: json.loads(each["body"])
        for path, each in then.items()
        if "/runs/" in path and each["kind"] == "api"
    }
    replayed, faults = set(), []
    for number, answer in enumerate(each for each in then.values() if each["kind"] == "packages"):
        ZipFile(io.BytesIO(answer["body"])).extractall(tmp_path / str(number))
    for workpaper in tmp_path.rglob("*-run-*.xlsx"):
        folder, recorded = workpaper.with_name("case"), runs[workpaper.stem.rpartition("-")[2]]
        name, period = recorded["mechanism"], recorded["period"]
        status, printed = cli.main([name, period, str(folder), "--json"]), capsys.readouterr()
        if status:
            faults.append(f"{name} {period} is refused: {printed.err}")
            continue
        figures = (recorded["figures"], json.loads(printed.out)["figures"])
        faults += in_json(
            f"{name} {period} ", *({f"{f['name']}[{f['key']}]": f["value"] for f in each} for each in figures)
        )
        replayed.add(name)
    fail_with("`calculate` on the release's case folders:", faults)
    assert len(replayed) == 10
