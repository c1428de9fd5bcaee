from playwright.sync_api import expect

from portal.jobs import enqueue
from tests.live import wait_for


def test_stopped_work_shows_its_cause_and_can_be_retried(live, browse, utility, staff, tmp_path):
    live.env["TEST_APPS"] = "tests.sample_work"
    gate = tmp_path / "gate"
    job = enqueue(kind="sample.flaky", utility=utility, actor=staff, title="Send July", arguments={"gate": str(gate)})
    live.start_web()
    page = browse(live, staff)
    page.goto("/u/riverton/jobs/")
    expect(page.get_by_text("No worker is running")).to_be_visible()

    live.start_worker()
    wait_for(lambda: job.refresh_from_db() or job.has_failed)
    page.reload()
    expect(page.get_by_text("The receiver is down.")).to_be_visible()
    expect(page.get_by_text("No worker is running")).to_have_count(0)

    gate.touch()
    page.get_by_role("button", name="Retry").click()
    expect(page.get_by_text("Started again: Send July")).to_be_visible()
    wait_for(lambda: job.refresh_from_db() or job.is_done)
