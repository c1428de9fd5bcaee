import io

import pytest
from django.core.management import CommandError, call_command

from portal.append_only import guards_lifted
from portal.audit.selectors import chain_head
from portal.audit.services import record


def test_only_a_kept_head_shows_that_the_record_was_shortened(utility):
    heads = []
    for summary in ("First", "Second"):
        record(utility=utility, actor=None, action="sample.done", summary=summary)
        heads.append(f"--head={chain_head(utility)}")
    call_command("verify", *heads, stdout=io.StringIO())

    with guards_lifted():
        utility.audit_entries.filter(summary="Second").delete()
    call_command("verify", heads[0], stdout=io.StringIO())
    with pytest.raises(CommandError, match="1 difference found"):
        call_command("verify", *heads, stdout=(report := io.StringIO()))
    assert "the record was shortened" in report.getvalue()
    with pytest.raises(CommandError, match="not a chain head"):
        call_command("verify", "--head=riverton", stdout=io.StringIO())
