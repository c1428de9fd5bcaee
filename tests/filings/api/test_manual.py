"""Runs each example of docs/billing.md as written, and finds the answer shown within the real one."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from portal.jobs import run_pending
from portal.tokens.services import issue_token

MANUAL = Path(__file__).parents[3] / "docs" / "billing.md"


def cut_down(answer, shown):
    if isinstance(shown, dict):
        return {name: cut_down(answer[name], part) for name, part in shown.items()}
    if isinstance(shown, list) and len(shown) == len(answer):
        return list(map(cut_down, answer, shown))
    return answer


@pytest.mark.skipif(not (shutil.which("sh") and shutil.which("curl")), reason="The examples need sh and curl.")
def test_the_examples_give_the_answers_shown(live, two_months, tmp_path):
    manual = MANUAL.read_text(encoding="utf-8")
    examples = re.findall(r"```sh\n(.*?)```\n```json\n(.*?)```", manual, re.DOTALL)
    assert len(examples) == manual.count("```") / 4 > 0
    _, secret = issue_token(
        utility=two_months.utility, actor=two_months.staff, name="Manual", scopes=["rates", "upload"]
    )
    api = f"{live.start_web()}/api/v1/utilities/riverton"
    environment = {"PATH": os.environ["PATH"], "API": api, "TOKEN": secret}
    for command, text in examples:
        done = subprocess.run(["sh", "-ec", command], cwd=tmp_path, env=environment, capture_output=True, check=True)
        answer, shown = json.loads(done.stdout), json.loads(text)
        assert cut_down(answer, shown) == shown, command
        if url := answer.get("runs", [answer])[0].get("url"):
            environment["URL"] = url
        run_pending()
