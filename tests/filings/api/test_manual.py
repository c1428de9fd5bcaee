"""Runs each request of docs/billing.md as written, and finds the answer shown within the real one."""

import json
import os
import shutil
import subprocess

import pytest

from portal.jobs import run_pending
from portal.tokens.services import issue_token
from tests.filings.manual import blocks, cut_down


@pytest.mark.skipif(not (shutil.which("sh") and shutil.which("curl")), reason="The examples need sh and curl.")
def test_the_examples_give_the_answers_shown(live, two_months, layout, tmp_path):
    examples = blocks(pushed=False)
    assert {language for language, _ in examples[::2]} == {"sh"}
    _, secret = issue_token(
        utility=two_months.utility, actor=two_months.staff, name="Manual", scopes=["rates", "upload"]
    )
    api = f"{live.start_web()}/api/v1/utilities/riverton"
    environment = {"PATH": os.environ["PATH"], "API": api, "TOKEN": secret, "LAYOUT": f"{api}/exports/{layout.pk}/"}
    for (_, command), (language, text) in zip(examples[::2], examples[1::2], strict=True):
        output = subprocess.check_output(["sh", "-ec", command], cwd=tmp_path, env=environment, text=True)
        if language == "csv":
            assert output == text
            continue
        answer, shown = json.loads(output), json.loads(text)
        assert cut_down(answer, shown) == shown, command
        if url := answer.get("runs", [answer])[0].get("url"):
            environment["URL"] = url
        run_pending()
