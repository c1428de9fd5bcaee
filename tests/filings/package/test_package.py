import hashlib
import io
import re
import zipfile
from datetime import date

import pytest
from django.core.management import CommandError, call_command

from filings.package.letter import render_letter
from filings.statements import preparation
from portal import clock
from portal.append_only import guards_lifted
from portal.audit.selectors import chain_head
from portal.files.archives import zipped
from tests.filings.offices import split_bills
from tests.filings.reading import pdf_words, words
from tests.workflow import fresh

pytestmark = pytest.mark.usefixtures("late_june")


@pytest.fixture
def approved(ppac):
    ppac.upload_power_costs("2025-06")
    return ppac.approve(ppac.submit(ppac.calculate("ppac", "2025-07")))


@pytest.fixture
def get(sign_in, staff):
    client = sign_in(staff)
    return lambda filing, part="": client.get(f"/u/riverton/statements/{filing.pk}/{part}")


@pytest.fixture
def files_of(get):
    def unzipped(filing):
        archive = zipfile.ZipFile(io.BytesIO(get(filing, "package.zip").getvalue()))
        return {name: archive.read(name) for name in archive.namelist()}

    return unzipped


@pytest.fixture
def verify(tmp_path):
    def report(files=None):
        options, output = [], io.StringIO()
        if files:
            (tmp_path / "kept.zip").write_bytes(files if isinstance(files, bytes) else zipped(files))
            options = [f"--package={tmp_path / 'kept.zip'}"]
        try:
            call_command("verify", *options, stdout=output)
        except CommandError as error:
            output.write(str(error))
        return output.getvalue()

    return report


def test_a_package_holds_the_stored_statement_and_lists_every_checksum(approved, files_of, get):
    files, run = files_of(approved), approved.current_runs[0]
    assert set(files) == {
        *("README.txt", "SHA256SUMS", "audit-head.txt"),
        *("public/PPAC-Statement-1.pdf", "public/PPAC-Statement-1-letter.pdf"),
        f"workpapers/ppac/ppac-2025-07-run-{run.pk}.xlsx",
        *(f"workpapers/ppac/case/{name}" for name in ("case.json", "parameters.csv", "power_costs.csv")),
    }
    assert files["public/PPAC-Statement-1.pdf"] == approved.statement.pdf.read()
    assert files["audit-head.txt"].decode().strip() == str(chain_head(approved.utility))
    listed = files.pop("SHA256SUMS").decode().splitlines()
    assert sorted(listed) == sorted(f"{hashlib.sha256(content).hexdigest()}  {name}" for name, content in files.items())
    assert "Electronic Tariff System by Jun 28, 2025 , or better Jun 27, 2025" in words(get(approved))


def test_the_letter_names_the_statement_and_never_changes(approved, ppac, get):
    letter = get(approved, "letter.pdf").getvalue()
    for expected in (
        "June 20, 2025",
        "PPAC Statement No. 1 to P.S.C. No. 1",
        "Effective July 1, 2025",
        "Sample Officer",
    ):
        assert expected in pdf_words(letter)
    call_command("verify", "--head", re.search(r"riverton:\d+:\w{64}", pdf_words(letter))[0], stdout=io.StringIO())

    with clock.set_to(date(2025, 6, 23)):
        ppac.record(approved)
        ppac.utility.officer_name = "Another Officer"
        ppac.utility.save()
        assert render_letter(fresh(approved).statement) == letter


def test_a_corrections_letter_gives_its_reason(ppac, get):
    ppac.file_ppac("2025-06")
    ppac.upload_power_costs("2025-05", "310000.00")
    filing = ppac.submit(ppac.calculate("ppac", "2025-06"), effective=date(2025, 6, 25), reason="A late <b>invoice")
    assert [get(filing, part).status_code for part in ("package.zip", "letter.pdf")] == [404, 404]
    letter = pdf_words(get(ppac.approve(filing), "letter.pdf").getvalue())
    assert "It corrects PPAC Statement No. 1, for this reason: A late <b>invoice." in letter
    assert "under-collected" in letter


def test_a_withdrawn_statements_package_says_that_it_is_void(approved, staff, files_of):
    preparation.withdraw(filing=approved, actor=staff)
    files = files_of(approved)
    assert b"VOID" in files["README.txt"] and "VOID" in pdf_words(files["public/PPAC-Statement-1-letter.pdf"])


def test_account_data_stays_in_its_own_folder(office, files_of, get):
    release = office.approve(office.submit(split_bills(office, "2025-05", ["ACCT-7731"])))
    files = files_of(release)
    outside = {name: content for name, content in files.items() if not name.startswith("customer-data/")}
    assert set(outside) == {"README.txt", "SHA256SUMS", "audit-head.txt"}
    assert b"ACCT-7731" in files["customer-data/rny/case/rny_bills.csv"]
    assert not [name for name, content in outside.items() if b"ACCT-7731" in content]
    assert [get(release, part).status_code for part in ("statement.pdf", "letter.pdf")] == [404, 404]


def test_only_a_package_finds_out_a_chain_that_was_rewritten(approved, files_of, verify):
    files, previous = files_of(approved), ""
    assert "Package kept.zip: ok" in verify(files)
    with guards_lifted():
        for entry in approved.utility.audit_entries.all():
            entry.actor_name = entry.actor_name.replace("Supervisor", "Somebody")
            entry.previous_hash = previous
            entry.hash = previous = entry.computed_hash()
            entry.save()
    assert "Nothing differs" in verify()
    assert "the record was rewritten" in verify(files)


def test_only_a_package_finds_out_a_chain_that_was_shortened(approved, staff, files_of, verify):
    preparation.add_comment(filing=approved, actor=staff, comment="The invoice looks wrong.")
    files = files_of(approved)
    with guards_lifted():
        approved.utility.audit_entries.filter(action="filing.commented").delete()
        approved.events.filter(action="commented").delete()
    assert "Nothing differs" in verify()
    assert "the record was shortened" in verify(files)


def test_a_package_that_was_changed_is_named_file_by_file(approved, files_of, verify, tmp_path):
    files = files_of(approved)
    del files["README.txt"]
    report = verify(files | {"public/PPAC-Statement-1.pdf": b"another", "extra.txt": b""})
    for expected in ("Statement-1.pdf was altered", "extra.txt was added", "README.txt was removed", "3 differences"):
        assert expected in report
    assert "it has no SHA256SUMS or audit-head.txt" in verify({"a.txt": b""})
    assert "is not a zip file" in verify(zipped(files)[:-40])
    with pytest.raises(CommandError, match="cannot be read"):
        call_command("verify", f"--package={tmp_path / 'absent.zip'}")
