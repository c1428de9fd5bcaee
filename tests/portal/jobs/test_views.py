import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from portal import clock
from portal.jobs.models import Job, Worker

HTMX = {"HX-Request": "true"}


@pytest.fixture
def job(utility, staff):
    return Job.objects.create(kind="test.work", utility=utility, actor=staff, title="Read <b>July</b>")


def test_progress_tells_of_a_missing_worker_and_reloads_the_page_at_the_end(job, staff, sign_in):
    client, url = sign_in(staff), f"/u/riverton/jobs/{job.pk}/progress/"
    text = client.get(url, headers=HTMX).text
    assert "No worker is running" in text and "Read &lt;b&gt;July" in text

    Worker.objects.create(name="one", seen_at=clock.now())
    Job.objects.update(state="running", percent=40, progress_text="Reading rows")
    text = client.get(url, headers=HTMX).text
    assert "No worker" not in text and 'value="40"' in text and "Reading rows" in text

    Job.objects.update(state="done")
    assert client.get(url, headers=HTMX)["HX-Refresh"] == "true"


def test_another_utilitys_job_is_out_of_reach(job, outsider, sign_in):
    Job.objects.update(state="failed")
    client = sign_in(outsider)
    assert "July" not in client.get("/u/lakeside/jobs/").text
    assert client.get(f"/u/lakeside/jobs/{job.pk}/progress/", headers=HTMX).status_code == 404
    assert client.post(f"/u/lakeside/jobs/{job.pk}/retry/").status_code == 404


def test_an_auditor_sees_the_cause_but_no_button(job, auditor, sign_in):
    Job.objects.update(state="failed", cause="No costs.")
    text = sign_in(auditor).get("/u/riverton/jobs/?stopped").text
    assert "No costs." in text and "Retry" not in text


def test_failing_scheduled_work_is_shown_until_a_turn_succeeds(administrator, sign_in):
    administrator.is_superuser = True
    administrator.save()
    client = sign_in(administrator)
    Job.objects.create(kind="reminders", state="failed", cause="No mail server.", finished_at=clock.now())
    assert "No mail server." in client.get("/u/riverton/jobs/").text
    Job.objects.create(kind="reminders", state="done", finished_at=clock.now())
    assert "No mail server." not in client.get("/u/riverton/jobs/").text


def test_the_list_takes_no_more_queries_for_more_rows(job, staff, sign_in, django_assert_max_num_queries):
    client = sign_in(staff)
    with CaptureQueriesContext(connection) as few:
        client.get("/u/riverton/jobs/")
    Job.objects.bulk_create(Job(utility=job.utility, actor=staff, title="More", state="failed") for _ in range(60))
    with django_assert_max_num_queries(len(few)):
        assert client.get("/u/riverton/jobs/").text.count("Retry More") == 50
