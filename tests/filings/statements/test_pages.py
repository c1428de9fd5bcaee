import io
import json
import zipfile

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from calculations.cli import main as calculate
from filings.statements.approval import send_back
from portal.jobs import run_pending
from tests.filings.reading import words
from tests.workflow import fresh

PERIOD = "/u/riverton/statements/ppac/2025-07/"


pytestmark = pytest.mark.usefixtures("late_june")


def address(filing, action=""):
    return f"/u/riverton/statements/{filing.pk}/{action}"


def test_the_overview_names_what_is_missing_and_when_it_is_due(ppac, sign_in):
    page = words(sign_in(ppac.staff).get("/", follow=True))
    for expected in ("July 2025", "Missing: June 2025", "In 8 days", "Upload files"):
        assert expected in page


def test_the_overview_says_why_a_filing_was_returned_until_it_is_submitted_again(ppac, sign_in):
    ppac.upload_power_costs("2025-06")
    filing = ppac.submit(ppac.calculate("ppac", "2025-07"))
    filing = send_back(filing=filing, actor=ppac.supervisor, comment="Check the invoice.")
    staff = sign_in(ppac.staff)
    assert f"Returned by {ppac.supervisor}: Check the invoice." in words(staff.get("/u/riverton/"))
    ppac.submit(filing)
    assert "Returned by" not in words(staff.get("/u/riverton/"))


def test_the_overview_names_the_charge_that_each_statement_in_effect_sets(ppac, sign_in):
    ppac.file_ppac("2025-06")
    page = words(sign_in(ppac.staff).get("/u/riverton/"))
    assert "Purchased Power Adjustment Charge 0.010500 $/kWh First on file PPAC No. 1, June 2025 Jun 1, 2025" in page


def test_a_statement_in_effect_leads_to_a_correction_that_is_not_called_late(ppac, sign_in):
    filed = ppac.file_ppac("2025-06")
    staff = sign_in(ppac.staff)
    assert "Prepare a correction" in words(staff.get(address(filed)))
    draft = ppac.calculate("ppac", "2025-06")
    assert "Effective date Jun 23, 2025" in words(staff.get(address(draft)))  # today, June 20, and three days' notice
    assert "Overdue" not in words(staff.get("/u/riverton/"))


def test_a_member_of_two_utilities_sees_both(ppac, other_utility, sign_in):
    other_utility.memberships.create(user=ppac.staff, role="auditor")
    page = words(sign_in(ppac.staff).get("/"))
    assert "Lakeside Power" in page and "Missing: June 2025" in page


def test_a_refusal_links_to_what_is_missing(ppac, sign_in):
    staff = sign_in(ppac.staff)
    filing_url = staff.post(PERIOD).url
    assert "Waiting for a worker" in words(staff.get(filing_url))
    run_pending()
    response = staff.get(filing_url)
    assert "“Purchased power costs” has no rows for 2025-06" in words(response)
    assert "Upload “Purchased power costs”" in words(response)


def test_the_whole_workflow_by_its_forms(ppac, sign_in):
    staff, supervisor = sign_in(ppac.staff), sign_in(ppac.supervisor)
    ppac.upload_power_costs("2025-06")
    filing = ppac.calculate("ppac", "2025-07")
    assert "0.010500" in words(staff.get(address(filing)))
    staff.post(address(filing, "submit/"), {"submit-effective": "2025-07-01"})
    supervisor.post(address(filing, "return/"), {"return-comment": "Check <b>this</b>"})
    assert "Check &lt;b&gt;this" in staff.get(address(filing)).text
    staff.post(address(filing, "submit/"), {"submit-effective": "2025-07-01"})

    mark = {"approve-reviewed": supervisor.get(address(filing)).context["approve_form"].initial["reviewed"]}
    assert "Acknowledge the points" in words(supervisor.post(address(filing, "approve/"), mark, follow=True))
    supervisor.post(address(filing, "approve/"), mark | {"approve-acknowledged": "on"})
    assert {each["kind"] for each in fresh(filing).statement.acknowledged} == {"Unconfirmed assumption"}

    pdf = staff.get(address(filing, "statement.pdf"))
    assert pdf.getvalue() == fresh(filing).statement.pdf.read()
    refused = staff.post(address(filing, "record/"), {"filed-filed_on": "2025-06-20", "filed-submission_id": "abc"})
    assert "A Submission ID is the number" in words(refused) and 'value="abc"' in refused.text
    done = staff.post(
        address(filing, "record/"), {"filed-filed_on": "2025-06-20", "filed-submission_id": "77"}, follow=True
    )
    assert "Submission ID 77" in words(done)


def test_a_supervisor_is_told_why_they_cannot_sign(ppac, sign_in):
    ppac.upload_power_costs("2025-06")
    filing = ppac.submit(ppac.calculate("ppac", "2025-07"))
    ppac.upload_power_costs("2025-06", "310000.00")
    response = sign_in(ppac.supervisor).get(address(filing))
    assert "310000" in words(response) and "approve/" not in response.text


def test_a_figure_opens_down_to_its_source_row(ppac, sign_in, auditor):
    run = ppac.file_ppac("2025-07").current_runs[0]
    client = sign_in(auditor)
    assert "Average cost" in words(client.get(f"/u/riverton/runs/{run.pk}/"))
    positions = range(len(run.outcome.steps["nodes"]))
    steps = " ".join(words(client.get(f"/u/riverton/runs/{run.pk}/steps/{position}/")) for position in positions)
    assert "power_costs.csv, row 2" in steps and "leaf 36" in steps.lower()


def test_the_case_folder_gives_the_same_figures(ppac, sign_in, tmp_path, capsys):
    run = ppac.file_ppac("2025-07").current_runs[0]
    archive = sign_in(ppac.staff).get(f"/u/riverton/runs/{run.pk}/case.zip").getvalue()
    zipfile.ZipFile(io.BytesIO(archive)).extractall(tmp_path)
    assert calculate(["ppac", "2025-07", str(tmp_path), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["figures"][0]["value"] == "0.010500"


@pytest.mark.parametrize("path", ["/u/riverton/", "/u/riverton/statements/", "/u/riverton/statements/ppac/2025-01/"])
def test_queries_do_not_grow_with_filings(ppac, sign_in, path):
    client = sign_in(ppac.staff)

    def queries():
        client.get(path)
        with CaptureQueriesContext(connection) as captured:
            words(client.get(path))
        return len(captured)

    ppac.file_ppac("2025-06")
    few = queries()
    for month in range(2, 6):
        ppac.file_ppac(f"2025-0{month}", f"30{month}000.00")
    assert queries() == few
