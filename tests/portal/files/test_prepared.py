from datetime import timedelta

import pytest
from django.urls import path

from portal import clock, urls
from portal.files.prepared import file_maker, prepared_download, remove_old_files
from portal.jobs import Job, run_pending
from portal.jobs.models import Worker
from portal.refusal import Refusal
from portal.utilities.access import MEMBERS, allow

BROWSER = {"Accept": "text/html,*/*", "User-Agent": "Mozilla/5.0"}


@file_maker("sample.letters")
def letters(job, count):
    if count > 5:
        raise Refusal("That is too many letters.")
    return b"a" * count


@allow(*MEMBERS)
def ask(request, slug, count):
    return prepared_download(request, "sample.letters", name="letters.txt", count=count)


urlpatterns = [path("u/<slug>/letters/<int:count>/", ask), *urls.urlpatterns]
pytestmark = pytest.mark.urls(__name__)


def test_a_browser_is_shown_progress_and_then_the_file_which_is_kept_for_a_day(auditor, staff, sign_in):
    client = sign_in(auditor)
    page, again = (client.get("/u/riverton/letters/3/", headers=BROWSER).url for _ in range(2))
    assert page == again and "Preparing letters.txt" in client.get(page).text
    assert run_pending() == 1
    address = client.get(page)["Refresh"].partition("url=")[2]
    remove_old_files()
    assert client.get(address).getvalue() == b"aaa"
    assert sign_in(staff).get(address).status_code == 404

    with clock.set_to(clock.now() + timedelta(hours=25)):
        remove_old_files()
    assert "no longer kept" in client.get(page).text and client.get(address).status_code == 409


@pytest.mark.parametrize("workers", [0, 1])
def test_a_program_gets_the_file_or_the_refusal_with_or_without_a_worker(
    transactional_db, staff, sign_in, monkeypatch, workers
):
    if workers:
        Worker.objects.create(name="sample", seen_at=clock.now())
        monkeypatch.setattr("portal.files.prepared.time.sleep", lambda seconds: run_pending())
    client = sign_in(staff)
    answer = client.get("/u/riverton/letters/3/")
    assert (answer.getvalue(), answer.filename, Job.objects.count()) == (b"aaa", "letters.txt", workers)
    refused = client.get("/u/riverton/letters/6/")
    assert refused.status_code == 409 and "too many letters" in refused.text


def test_a_program_is_not_kept_waiting_for_a_worker_that_never_begins(transactional_db, staff, sign_in, monkeypatch):
    Worker.objects.create(name="busy", seen_at=clock.now() + timedelta(days=1))
    monkeypatch.setattr("portal.files.prepared._SECONDS_TO_BEGIN", 0)
    assert sign_in(staff).get("/u/riverton/letters/3/").getvalue() == b"aaa"
