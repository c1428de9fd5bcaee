"""What a corrected formula does to open filings and to results on file."""

import io
import json
from dataclasses import replace
from datetime import date
from zipfile import ZipFile

import pytest
from django.urls import reverse

from calculations import cli, mechanisms
from calculations.mechanisms import ppac as formula
from calculations.runs import exports
from filings.package.contents import build_package
from filings.restatements.jobs import notice_revised_formulas
from filings.restatements.selectors import restatements_of
from filings.statements.verification import approved_runs
from portal import clock
from portal.jobs import Job, run_pending
from portal.refusal import Refusal
from tests.workflow import fresh


def doubled(case):
    yield from (each.kind.of(each.step * 2, each.places) for each in formula.compute(case))


def revised(compute=doubled):
    return mechanisms.registered(replace(formula.MECHANISM, revision=2, correction="It is doubled.", compute=compute))


def marks(office):
    notice_revised_formulas()
    run_pending()
    return [[(row.before, row.after) for row in mark.differences] for mark in restatements_of(office.utility)]


@pytest.fixture
def submitted(ppac, late_june):
    ppac.upload_power_costs("2025-06")
    return ppac.submit(ppac.calculate("ppac", "2025-07"))


def test_a_submitted_filing_must_be_calculated_again(ppac, submitted):
    with revised(), pytest.raises(Refusal, match="(?s)Calculate it again.*revision 1 to revision 2. It is doubled"):
        ppac.approve(submitted)


def test_a_filed_result_keeps_its_figures_and_is_marked_with_the_difference(ppac, sign_in, auditor):
    july = ppac.file_ppac("2025-07")
    folder = exports.case_folder(july.current_runs[0])
    with revised():
        assert marks(ppac) == [[("0.010500", "0.021000")]]
        assert "It is doubled." in sign_in(auditor).get(f"/u/riverton/statements/{july.pk}/").text
        assert list(approved_runs()) == []
        package = ZipFile(io.BytesIO(build_package(fresh(july).statement)))
        assert {name: package.read(f"workpapers/ppac/case/{name}") for name in folder} == folder
        assert ppac.file_ppac("2025-08").current_runs[0].revision == 2
        run_pending()
        notice_revised_formulas()
        assert not Job.objects.filter(state="queued").exists()


def test_a_revision_that_moves_no_figure_marks_nothing(ppac):
    ppac.file_ppac("2025-07")
    with revised(formula.compute):
        assert marks(ppac) == []


def test_an_exported_folder_replays_its_own_revision(ppac, tmp_path, capsys):
    def calculated(period="2025-07"):
        status = cli.main(["ppac", period, str(tmp_path), "--json"])
        printed = capsys.readouterr()
        return printed.err if status else json.loads(printed.out)

    with clock.set_to(date(2025, 6, 20)):
        ppac.upload_power_costs("2025-06")
        for name, content in exports.case_folder(ppac.calculate("ppac", "2025-07").current_runs[0]).items():
            (tmp_path / name).write_bytes(content)
    manifest = json.loads((tmp_path / "case.json").read_text())
    assert manifest["revision"] == 1
    with revised():
        replayed = calculated()
        assert replayed["figures"][0]["value"] == "0.010500"
        assert "on revision 1 of the formula" in replayed["warnings"][0]
        for revision, said in ((3, "no revision 3"), ("two", "damaged"), (None, "damaged")):
            (tmp_path / "case.json").write_text(json.dumps(manifest | {"revision": revision}))
            assert said in calculated()
        (tmp_path / "case.json").unlink()
        assert calculated()["figures"][0]["value"] == "0.021000"


def test_an_approved_filing_is_recorded_only_if_it_had_been_sent(ppac, submitted, sign_in):
    approved, client = ppac.approve(submitted), sign_in(ppac.staff)
    record = reverse("statements:record", args=["riverton", approved.pk])
    receipt = {"filed-filed_on": "2025-06-20", "filed-submission_id": "240001"}
    with revised():
        page = client.post(record, receipt).text
        assert "The formula has changed since" in page and "must be withdrawn and calculated again" in page
        assert fresh(approved).status == "approved"
        client.post(record, receipt | {"filed-already_sent": "on"})
        run_pending()
        assert restatements_of(ppac.utility).get().differences[0].change == "0.010500"


def test_a_formula_that_was_changed_with_no_new_revision_stops_the_approval(ppac, late_june, monkeypatch):
    ppac.upload_power_costs("2025-06", "300001.00")
    filing = ppac.submit(ppac.calculate("ppac", "2025-07"))
    monkeypatch.setattr("calculations.engine.expressions.round_half_away", lambda value, places: 2 * value)
    with pytest.raises(Refusal, match="the same inputs now give other figures"):
        ppac.approve(filing)
